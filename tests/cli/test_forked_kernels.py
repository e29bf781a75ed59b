"""A forked kernel must be as much its own as one that was started afresh."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import nbformat
import psutil
import pytest
from jupyter_client import KernelManager
from traitlets.config import Config, Configurable

from harness.servers import PATIENCE, is_alive, voila_serving, wait_for
from stableviz.cli import forked_kernels
from stableviz.cli.kernelspec import OwnInterpreter

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Kernels are forked only on Linux.")

REPORT = """
import json, multiprocessing, os, random, sys, ipywidgets, numpy
print(json.dumps({
    "forked": "stableviz.cli.kernel_preload" in sys.modules,
    "folder": os.getcwd(),
    "marks": sorted(name for name in os.environ if name.startswith("MARK_")),
    "draws": [random.random(), numpy.random.rand()],
    "widgets": len(ipywidgets.widgets.widget._instances),
    "targets": "jupyter.widget.control" in ipywidgets.comm.get_comm_manager().targets,
    "early": [name for name in ("matplotlib", "plotly.io._renderers", "voila") if name in sys.modules],
    "start": multiprocessing.get_start_method(allow_none=True),
}))
"""


@contextmanager
def kernel(folder, **variables):
    config = Config()
    forked_kernels.fork_kernels(config)
    factory = forked_kernels.KernelProvisionerFactory
    factory.clear_instance()
    manager = KernelManager(parent=Configurable(config=config), kernel_spec_manager=OwnInterpreter())
    manager.start_kernel(cwd=str(folder), env=os.environ | variables)
    client = manager.client()
    client.start_channels()
    try:
        client.wait_for_ready(PATIENCE)
        yield manager, client
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
        factory.clear_instance()


def report(client):
    heard = []
    client.execute_interactive(REPORT, output_hook=heard.append, timeout=PATIENCE)
    return json.loads("".join(each["content"]["text"] for each in heard if each["msg_type"] == "stream"))


def test_forks_share_nothing_and_can_be_interrupted_and_shut_down(tmp_path):
    folders = tmp_path / "ann", tmp_path / "bob"
    for folder in folders:
        folder.mkdir()
    with kernel(folders[0], MARK_ANN="1") as (manager, ann), kernel(folders[1], MARK_BOB="1") as (_, bob):
        first, second = report(ann), report(bob)
        assert not {*first.pop("draws")} & {*second.pop("draws")}
        fresh = {"forked": True, "widgets": 0, "targets": True, "early": [], "start": None}
        assert first == fresh | {"folder": str(folders[0]), "marks": ["MARK_ANN"]}
        assert second == fresh | {"folder": str(folders[1]), "marks": ["MARK_BOB"]}

        ann.execute(
            "import atexit, time; atexit.register(open, 'ended', 'w'); open('begun', 'w'); time.sleep(99)"
        )
        wait_for((folders[0] / "begun").exists)
        manager.interrupt_kernel()
        assert ann.get_shell_msg(timeout=PATIENCE)["content"]["ename"] == "KeyboardInterrupt"
        process = psutil.Process(manager.provisioner.pid)
    assert not is_alive(process) and (folders[0] / "ended").exists()


def test_a_kernel_starts_afresh_if_it_needs_another_interpreter_setting_or_the_fork_fails(
    tmp_path, monkeypatch
):
    with kernel(tmp_path, PYTHONHASHSEED="77") as (manager, _):
        assert isinstance(manager.provisioner.process, subprocess.Popen)

    def fail(self):
        raise EOFError("the fork server has ended")

    monkeypatch.setattr(forked_kernels._Kernel, "start", fail)
    monkeypatch.setattr(forked_kernels.ForkProvisioner, "has_failed", False)
    with kernel(tmp_path) as (manager, _):
        assert isinstance(manager.provisioner.process, subprocess.Popen)


@pytest.mark.long
@pytest.mark.parametrize("option", ["--no-fork", "--MappingKernelManager.cull_interval=1"])
def test_voila_culls_its_kernels_and_takes_them_along_when_it_is_killed(option, tmp_path):
    cells = [nbformat.v4.new_code_cell("import sys\n'stableviz.widgets' in sys.modules and 'is' + ' a fork'")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "mine.ipynb")
    options = option, "--preheat_kernel=False", "--MappingKernelManager.cull_idle_timeout=2"
    with voila_serving(tmp_path / "mine.ipynb", *options) as server:
        assert ("is a fork" in server.get().text) == (option != "--no-fork")
        if option != "--no-fork":
            wait_for(lambda: not server.kernels())
            server.get()
            family = server.process.children(recursive=True)
            server.process.kill()
            wait_for(lambda: not any(map(is_alive, family)))
