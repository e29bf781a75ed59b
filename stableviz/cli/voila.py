"""`stableviz voila`: stock Voilà, with defaults that its own options and files can overrule."""

import os
import sys
from pathlib import Path

from traitlets.config import Config
from voila.app import Voila

from stableviz.cli.kernelspec import OwnInterpreter
from stableviz.cli.options import CommandError
from stableviz.cli.ports import free_port
from stableviz.pages.catalogue import DASHBOARD
from stableviz.server.options import LOOPBACK, ServerOptions
from stableviz.server.worker import ONE_BLAS_THREAD

_DASHBOARD_EXTENSIONS = [
    "@voila-dashboards/widgets-manager8",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
]


def open_voila(
    words: list[str], port: int = ServerOptions.port, open_browser: bool = True, fork: bool = True
) -> None:
    """`words` go to Voilà as they are. The notebook is the first of them, or one that ends in .ipynb."""
    named = [w for i, w in enumerate(words) if not w.startswith("-") and (i == 0 or w.endswith(".ipynb"))]
    if named and not Path(named[0]).exists():
        raise CommandError(f"there is no notebook {named[0]!r}. Leave it out to get the dashboard.")
    config = Config()
    config.Voila.update(ip=LOOPBACK, port=free_port(port), port_retries=0, open_browser=open_browser)
    config.VoilaConfiguration.update(
        template="stableviz", preheat_kernel=True, kernel_spec_manager_class=OwnInterpreter
    )
    config.MappingKernelManager.update(cull_idle_timeout=600, cull_interval=60)  # if its page has gone
    config.VoilaExecutor.iopub_timeout = 60  # After the default of 4 s, a busy server drops a cell's output.
    config.KernelManager.autorestart = False  # a restarted kernel would have no widgets
    config.ZMQChannelsWebsocketConnection.limit_rate = False  # the limiter drops frames in silence
    if not named:
        config.VoilaConfiguration.extension_allowlist = _DASHBOARD_EXTENSIONS
        os.environ.update(ONE_BLAS_THREAD)
    if fork and sys.platform == "linux":  # Windows cannot fork, and the libraries of macOS do not survive it.
        from stableviz.cli.forked_kernels import fork_kernels

        fork_kernels(config)
    templates = [str(Path(__file__).with_name("jupyter")), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, templates))
    Voila.launch_instance(argv=words if named else [str(DASHBOARD), *words], config=config)
