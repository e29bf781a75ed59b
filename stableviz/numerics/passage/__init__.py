"""The peak time, the overshoot, exits from an interval and the long-run limits. See docs/passage.md."""
