"""The dashboard in Firefox. Playwright drives only its own build, so this speaks WebDriver BiDi."""

import itertools
import json
import os
import shutil
from contextlib import suppress

import pytest
import websocket
from scipy import stats

from harness.servers import free_port, running, serving, wait_for

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
CDF = """document.querySelector(".sv-app[data-status=ready] .js-plotly-plot")?.data
    .filter(({ meta }) => meta === "sup_cdf").map(({ x, y }) => [x.at(-20), y.at(-20)])[0]"""


@pytest.mark.long
@pytest.mark.skipif(
    not FIREFOX and os.environ.get("CI") != "true", reason="needs firefox-esr or firefox on PATH"
)
def test_the_dashboard_follows_a_control_in_firefox(tmp_path):
    port, numbers = free_port(), itertools.count()
    command = [FIREFOX, "--headless", "--profile", str(tmp_path), "--remote-debugging-port", str(port)]

    def ask(method, **params):
        line.send(json.dumps({"id": next(numbers), "method": method, "params": params}))
        return json.loads(line.recv())["result"]

    def run(script):
        source = f"JSON.stringify(({script}) ?? null)"
        answer = ask("script.evaluate", expression=source, target={"context": tab}, awaitPromise=False)
        return json.loads(answer["result"]["value"])

    def connect():
        with suppress(ConnectionRefusedError):  # it is still starting
            return websocket.create_connection(f"ws://127.0.0.1:{port}/session", 60, suppress_origin=True)

    with serving() as server, running(command, env=os.environ | {"HOME": str(tmp_path)}):
        line = wait_for(connect)
        ask("session.new", capabilities={})
        tab = ask("browsingContext.create", type="tab")["context"]
        ask("browsingContext.navigate", context=tab, url=f"{server.url}?alpha=2&mu=0&T=1", wait="complete")
        wait_for(lambda: run(CDF))
        run('document.querySelector(".sv-control-scale .sv-entry").select()')
        run('document.querySelector(".sv-control-scale .sv-entry").focus()')
        keys = [
            {"type": kind, "value": key} for key in "3\ue007" for kind in ("keyDown", "keyUp")
        ]  # 3, Enter
        ask("input.performActions", context=tab, actions=[{"type": "key", "id": "keys", "actions": keys}])
        wait_for(lambda: "scale=3&" in run("location.search") and run(CDF))
        level, chance = run(CDF)
        line.close()
    assert chance == pytest.approx(stats.halfnorm(scale=3 * 2**0.5).cdf(level), abs=1e-8)
