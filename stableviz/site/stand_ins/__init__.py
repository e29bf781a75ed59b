"""Stand-ins for the few functions of SciPy that the app uses. In the browser this package is `scipy`.

Each takes only the arguments that the app passes, and needs only NumPy.
"""
