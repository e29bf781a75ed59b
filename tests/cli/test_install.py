"""Install into a clean environment outside the checkout, and use what was installed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from harness.clients import Client, VoilaClient, is_own
from harness.driver import App, chromium
from harness.servers import (
    children_of,
    free_port,
    http_session,
    is_alive,
    kernels_of,
    running,
    serving,
    voila_serving,
    wait_for,
)
from stableviz.pages.catalogue import lessons

pytestmark = pytest.mark.install

CHECKOUT = Path(__file__).parents[2]


def install(environment, *requirements):
    subprocess.run(
        [environment / "bin" / "python", "-m", "pip", "install", "--quiet", "--no-compile", *requirements],
        check=True,
    )


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    source = f"git+{CHECKOUT.as_uri()}"
    if request.param == "wheel":
        subprocess.run(
            [sys.executable, "-m", "build", "--outdir", folder, CHECKOUT], check=True
        )  # by way of the sdist
        source = next(folder.glob("*.whl")).as_uri()
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    install(folder / "env", source)
    return folder / "env", source


def test_it_serves_the_dashboard_and_the_lessons(installed, tmp_path):
    environment, _ = installed
    with serving(command=[environment / "bin" / "stableviz"], cwd=tmp_path) as server:
        visitor = Client(server.url)
        visitor.open()
        assert is_own(visitor.move("alpha", 1.5)[-1], {"alpha": 1.5})
        assert {Path(worker.cmdline()[0]).parent for worker in server.workers()} == {environment / "bin"}
        lesson = server.get(f"lessons/{next(iter(lessons()))}").text
        assert "data-figure" in lesson and "failed to run" not in lesson
        files = set(re.findall(r'"/(assets/[^"]+\.\w+)"', lesson))
        assert len(files) > 5 and all(server.get(name).ok for name in files)


def test_it_opens_the_dashboard_in_voila(installed, tmp_path):
    with voila_serving(command=[installed[0] / "bin" / "stableviz", "voila"], cwd=tmp_path) as server:
        client = VoilaClient(server.url)
        assert is_own(client.open("?v=1&alpha=1.5"), {"alpha": 1.5}) and "cdn.jsdelivr" not in client.html


def test_lab_finds_the_lessons_and_runs_them_in_its_own_interpreter(installed, tmp_path):
    environment, _ = installed
    (tmp_path / "kernels" / "python3").mkdir(parents=True)
    (tmp_path / "kernels" / "python3" / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "Another"}'
    )
    port, http = free_port(), http_session()
    http.headers["Authorization"] = "token chalk"
    command = [environment / "bin" / "stableviz", "lab", "my lessons", f"--port={port}", "--no-browser"]
    variables = os.environ | {"JUPYTER_TOKEN": "chalk", "JUPYTER_PATH": str(tmp_path), "HOME": str(tmp_path)}
    with running(command, cwd=tmp_path, env=variables) as lab:
        listing = wait_for(lambda: http.get(f"http://127.0.0.1:{port}/api/contents")).json()["content"]
        assert {entry["name"] for entry in listing} == {f"{name}.ipynb" for name in [*lessons(), "dashboard"]}
        http.post(f"http://127.0.0.1:{port}/api/kernels", json={"name": "python3"}).raise_for_status()
        (kernel,) = wait_for(lambda: kernels_of(lab))
        assert Path(kernel.cmdline()[0]).parent == environment / "bin"
        lab.terminate()
        lab.wait(60)
        assert not is_alive(kernel)


def log_in(hub, name):
    http = http_session()
    wait_for(lambda: http.get(f"{hub}/hub/login"))
    http.post(f"{hub}/hub/login", data={"username": name, "password": "any", "_xsrf": http.cookies["_xsrf"]})
    wait_for(lambda: '"visitors"' in http.get(f"{hub}/user/{name}/status").text)
    return http


@pytest.mark.parametrize("installed", ["wheel"], indirect=True)
def test_two_users_of_a_hub_get_their_own_servers_which_are_culled(installed, tmp_path):
    environment, source = installed
    install(environment, f"stableviz[hub] @ {source}")
    subprocess.run(
        ["npm", "install", "--silent", "--prefix", tmp_path, "configurable-http-proxy"], check=True
    )
    hub = f"http://127.0.0.1:{free_port()}"
    shipped = (CHECKOUT / "deploy" / "jupyterhub_config.py").read_text()
    quicker = shipped.replace("idle-timeout=1800", "idle-timeout=20").replace("timeout=1800", "timeout=45")
    (tmp_path / "hub.py").write_text(quicker + "c.JupyterHub.last_activity_interval = 5")
    command = [
        environment / "bin" / "jupyterhub",
        f"--config={tmp_path / 'hub.py'}",
        f"--JupyterHub.bind_url={hub}",
        f"--JupyterHub.hub_bind_url=http://127.0.0.1:{free_port()}",
        f"--ConfigurableHTTPProxy.api_url=http://127.0.0.1:{free_port()}",
        f"--ConfigurableHTTPProxy.command={tmp_path / 'node_modules' / '.bin' / 'configurable-http-proxy'}",
        "--JupyterHub.authenticator_class=dummy",
        "--JupyterHub.spawner_class=simple",
        f"--SimpleLocalProcessSpawner.home_dir_template={tmp_path}/{{username}}",
    ]
    variables = os.environ | {"PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    with running(command, cwd=tmp_path, env=variables) as process:
        first, second = (Client(f"{hub}/user/{name}/", log_in(hub, name)) for name in ["first", "second"])
        first.open("?v=1&T=1")
        second.open("?v=1&T=2")
        assert is_own(first.move("alpha", 1.5)[-1], {"alpha": 1.5, "T": 1})
        assert is_own(second.move("alpha", 0.7)[-1], {"alpha": 0.7, "T": 2})
        assert first.http.get(f"{hub}/user/second/status").status_code in (403, 404)
        assert "/hub/login" in http_session().get(f"{hub}/user/first/").url

        workers = children_of(process, "--multiprocessing-fork")
        assert len(workers) >= 2

        with chromium() as browser:
            page = browser.new_page()
            page.goto(f"{hub}/user/first/?v=1&alpha=1.7")
            page.get_by_label("Username").fill("first")
            page.get_by_label("Password").press("Enter")
            assert App(page).settle("ready").value("alpha") == 1.7
            wait_for(lambda: not any(map(is_alive, workers)), 180)  # with the tab still open
            assert process.poll() is None
