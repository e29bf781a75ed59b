"""Importing this module does, once for all forked kernels, the work that each would do before a first figure.

Matplotlib and plotly's renderers must stay out, since they choose their output when they are imported.
"""

import gc
import os
import threading

import ipykernel.debugger
import ipykernel.kernelapp  # noqa: F401
import ipywidgets

from stableviz.app.assets import plotly_js
from stableviz.widgets import Dashboard

plotly_js()
if os.environ.get("OMP_NUM_THREADS") == "1":  # A fork can hang if OpenMP has started its threads.
    Dashboard()  # It draws a frame on a thread of its own, which fills the caches.
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join()
    ipywidgets.Widget.close_all()
gc.collect()
gc.freeze()  # Otherwise each fork's garbage collector would write to every shared page, and so copy it.
