"""The peak time, the overshoot, exits from an interval and the long-run limits.

See docs/explanation/passage.md.
"""
