"""The engine's `Term`s for a process that is seen on n dates, which makes it a random walk.

A geometric number of steps, P[N = k] = (1 − z)z^k, takes the place of the exponential time. The walk's
maximum and its drawdown are then independent, and each tail is again a sum of exponentials.
docs/explanation/dates.md has the method.
"""
