"""The peak time, the overshoot, exits from an interval and the maximum drawdown.

See docs/explanation/passage.md.
"""
