"""The server finds a dead line itself, whichever Tornado it runs on."""

import sys
import time

from harness.clients import Client
from harness.servers import serving, wait_for

QUICK = (
    "from stableviz import cli; from stableviz.server import channel; channel.PING_SECONDS = 2; cli.main()"
)


def test_a_page_that_answers_pings_keeps_its_seat_and_a_silent_one_loses_it():
    command = [sys.executable, "-c", QUICK]
    with (
        serving("serve", "--preheat=0", command=command) as server,
        Client(server.url) as awake,
        Client(server.url),
    ):
        awake.hears(time.perf_counter() + 5)  # It answers pings while it listens.
        assert server.status()["visitors"] == 1
        wait_for(lambda: server.status()["visitors"] == 0)
