"""The Passage tab."""
