"""What two or more views compute or show in the same way."""
