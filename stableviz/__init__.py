"""The law of a stable Lévy process, its supremum and their joint law.

The names of `__init__.pyi` load on first use. The laws load no plotting: `plot` adds plotly, and
`Dashboard` the widgets.
"""

import lazy_loader as _lazy_loader

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
