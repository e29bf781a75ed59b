"""Voilà's part: start a kernel, run a notebook in it, and return the HTML that connects to it."""

import asyncio
import os
import sys
import time
from pathlib import Path
from typing import Any

import nbformat
from traitlets.config import Config
from voila.app import Voila
from voila.configuration import VoilaConfiguration
from voila.notebook_renderer import NotebookRenderer
from voila.utils import get_page_config

from stableviz.cli.assets import DASHBOARD_EXTENSIONS, LESSON_EXTENSIONS, PAGE, assets_route
from stableviz.cli.catalogue import DASHBOARD, NOTEBOOKS
from stableviz.cli.kernelspec import OwnInterpreter
from stableviz.cli.options import ServerOptions

# The matrices are small and the visitors many: a pool of threads in each kernel only competes.
ONE_BLAS_THREAD = dict.fromkeys(
    [
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ],
    "1",
)
ECHO_SECONDS = 5  # a sound kernel echoes within milliseconds, even while it computes


class _ShippedNotebook(NotebookRenderer):
    async def load_notebook(self, path: str) -> nbformat.NotebookNode:
        """Read it directly: Jupyter's reader would open the user's database of trusted notebooks."""
        return nbformat.read(NOTEBOOKS / path, as_version=4)

    def _jinja_cell_generator(self, nb: nbformat.NotebookNode, kernel_id: str) -> Any:
        self.executor.coalesce_streams = True  # a printed table can arrive cut in mid-line
        return super()._jinja_cell_generator(nb, kernel_id)


class Renderer:
    """A Voilà application without its routes. It reads no configuration file of the user's."""

    def __init__(self, options: ServerOptions, scratch: Path) -> None:
        config = Config()
        config.VoilaConfiguration.kernel_spec_manager_class = OwnInterpreter
        config.VoilaExporter.template_file = "notebook.html.j2"
        config.VoilaExecutor.startup_timeout = 120
        config.KernelManager.autorestart = False  # a restarted kernel would have no widgets
        config.ZMQChannelsWebsocketConnection.limit_rate = False  # the limiter drops frames in silence
        if sys.platform != "win32" and len(os.fsencode(scratch)) < 48:  # a socket's path has about 100 bytes
            config.KernelManager.transport = "ipc"  # kernels that start together cannot race for a port
        self._voila = Voila(
            config=config,
            log_level="WARN",
            root_dir=str(NOTEBOOKS),
            base_url=options.base_url,
            token=options.token,
            connection_dir=str(scratch),
        )
        self._voila.voila_configuration = VoilaConfiguration(parent=self._voila)
        self._voila.setup_template_dirs()
        self._environment = os.environ | ONE_BLAS_THREAD | {"IPYTHONDIR": str(scratch)}
        if not options.local_only:
            self._environment["STABLEVIZ_SHARED"] = "1"  # see app/strain.py
        self.settings: dict[str, Any] = self._voila.init_settings()
        self.kernels = self._voila.kernel_manager

    async def start_kernel(self) -> str:
        return await self.kernels.start_kernel(
            path="", env=self._environment, extra_arguments=["--HistoryManager.enabled=False"]
        )

    async def render(self, notebook: Path, kernel_id: str) -> str:
        voila = self._voila
        configuration = VoilaConfiguration(
            parent=voila,
            strip_sources=notebook == DASHBOARD,
            extension_allowlist=DASHBOARD_EXTENSIONS if notebook == DASHBOARD else LESSON_EXTENSIONS,
        )
        page_config = get_page_config(voila.base_url, self.settings, voila.log, configuration)
        page_config["fullStaticUrl"] = f"{voila.base_url}{assets_route()}/voila"
        page_config["fullLabextensionsUrl"] = f"{voila.base_url}{assets_route()}/extensions"
        renderer = _ShippedNotebook(
            voila_configuration=configuration,
            traitlet_config=voila.config,
            notebook_path=notebook.name,
            template_paths=[str(PAGE), *voila.template_paths],
            config_manager=voila.config_manager,
            contents_manager=voila.contents_manager,
            base_url=voila.base_url,
            kernel_spec_manager=voila.kernel_spec_manager,
            page_config=page_config,
        )
        await renderer.initialize()
        return await renderer.generate_content_str(kernel_id, self.kernels.get_kernel(kernel_id))

    def is_running(self, kernel_id: str) -> bool:
        """Asks the process itself: Jupyter notices a death only at its next poll."""
        process = (
            self.kernels.get_kernel(kernel_id).provisioner.process if kernel_id in self.kernels else None
        )
        return process is not None and process.poll() is None

    async def answers(self, kernel_id: str) -> bool:
        """Whether its heartbeat echoes. A process that is frozen, or still dying, counts as running."""
        if not self.is_running(kernel_id):
            return False
        echoed = asyncio.Event()
        deadline = time.monotonic() + ECHO_SECONDS
        heartbeat = self.kernels.get_kernel(kernel_id).connect_hb()
        try:
            heartbeat.on_recv(lambda _: echoed.set())
            heartbeat.send(b"ping")
            while not echoed.is_set() and self.is_running(kernel_id) and time.monotonic() < deadline:
                await asyncio.sleep(0.005)
            return echoed.is_set()
        finally:
            heartbeat.close(linger=0)

    async def end_kernel(self, kernel_id: str) -> None:
        if kernel_id in self.kernels:
            await self.kernels.shutdown_kernel(kernel_id, now=True)  # it holds nothing worth saving
