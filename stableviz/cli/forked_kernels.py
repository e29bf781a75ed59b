"""Start Voilà's kernels as forks of one process that has imported the app already.

That process is the fork server of `multiprocessing`, which preloads `kernel_preload`. It never runs a
notebook and never sees a request, so a fork holds nothing of another visitor.
"""

import atexit
import multiprocessing
import os
import re
import sys
import threading
from importlib.metadata import EntryPoint
from multiprocessing.context import ForkServerProcess
from typing import Any

from jupyter_client.connect import KernelConnectionInfo
from jupyter_client.provisioning import KernelProvisionerFactory, LocalProvisioner
from traitlets.config import Config

_LAUNCHER = "ipykernel_launcher"
# An interpreter or a numerical library reads these variables once, so a fork cannot be given other values.
_READ_AT_START = re.compile(r"PYTHON\w+|LD_\w+|\w+_THREADS|LANG|LC_\w+|TZ")


def fork_kernels(config: Config) -> None:
    """Makes `ForkProvisioner` the default of the Jupyter application that takes this configuration."""
    entry = EntryPoint("stableviz-fork", f"{__name__}:ForkProvisioner", KernelProvisionerFactory.GROUP_NAME)
    KernelProvisionerFactory.provisioners[entry.name] = entry
    config.KernelProvisionerFactory.default_provisioner_name = entry.name
    multiprocessing.set_forkserver_preload(["stableviz.cli.kernel_preload"])


class ForkProvisioner(LocalProvisioner):
    """Forks a kernel of this interpreter. Any other kernel is started as usual."""

    has_failed = False

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> KernelConnectionInfo:
        # Some names are members of an enum of Voilà's. To unpickle one, the fork would import all of Voilà.
        environment = {str.__str__(name): text for name, text in (kwargs.get("env") or os.environ).items()}
        folder = kwargs.get("cwd") or os.getcwd()
        if not ForkProvisioner.has_failed and _can_fork(cmd, environment):
            kernel: Any = _Kernel(target=_run, args=(cmd[cmd.index(_LAUNCHER) :], environment, folder))
            try:
                kernel.start()
            except (OSError, EOFError) as error:
                ForkProvisioner.has_failed = True
                self.log.warning("Kernels cannot be forked (%r), so each will start afresh.", error)
            else:
                self.process, self.pid, self.pgid, self.cwd = kernel, kernel.pid, kernel.pid, folder
                return self.connection_info
        return await super().launch_kernel(cmd, **kwargs)


def _can_fork(command: list[str], environment: dict[str, str]) -> bool:
    changed = {name for name, _ in environment.items() ^ os.environ.items()}
    is_ours = command[:3] == [sys.executable, "-m", _LAUNCHER]
    return is_ours and not any(map(_READ_AT_START.fullmatch, changed))


class _Kernel(ForkServerProcess):
    """With the members of `subprocess.Popen` that `LocalProvisioner` uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return self.exitcode

    def wait(self) -> int | None:
        self.join()
        return self.exitcode

    def send_signal(self, number: int) -> None:
        if self.pid and self.is_alive():
            os.kill(self.pid, number)


def _run(arguments: list[str], environment: dict[str, str], folder: str) -> None:
    """In the fork: take on all that a new process would have had of its own, and then be a kernel."""
    import ipywidgets
    import numpy as np
    from ipykernel.kernelapp import IPKernelApp

    os.setsid()  # An interrupt goes to the kernel's whole process group.
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = arguments
    np.random.seed()  # noqa: NPY002 (Python's own generator is seeded again by the fork itself)
    multiprocessing.set_start_method(None, force=True)  # The notebook gets the platform's default.
    threading.Thread(target=_end_with_voila, daemon=True).start()
    try:
        kernel = IPKernelApp.instance(parent_handle=os.getppid())
        kernel.initialize(arguments[1:])
        ipywidgets.register_comm_target()  # Its import does this only if there is a kernel by then.
        kernel.start()
    finally:
        atexit._run_exitfuncs()  # Before Python 3.13, multiprocessing ends a fork without them.


def _end_with_voila() -> None:
    """If Voilà is killed, it cannot shut its kernels down."""
    if voila := multiprocessing.parent_process():
        voila.join()
        os._exit(1)
