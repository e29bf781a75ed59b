"""A real server, and the files of its user and of its visitors."""

import base64

import numpy as np
import pytest

from harness.clients import Client, is_own
from harness.servers import COMMAND, serving, wait_for


def upload(client, content, name):
    for offset in range(0, len(content), 500_000):
        data = base64.b64encode(content[offset : offset + 500_000]).decode()
        client.tell(
            type="upload", name="data.data", id=name, file=name, size=len(content), offset=offset, data=data
        )
        answer = client.next("upload")
    assert answer["done"] and not answer["messages"]


@pytest.mark.parametrize("flags", [[], pytest.param(["-P"], marks=pytest.mark.long)])
def test_a_module_in_the_current_folder_is_not_imported(tmp_path, flags):
    """With -P the path is that of the installed command."""
    for name in ("signal", "numpy"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w').close()")
    command = [COMMAND[0], *flags, *COMMAND[1:]]
    with serving(command=command, cwd=tmp_path) as server, Client(server.url) as client:
        assert is_own(client.open("?v=1&T=2"), {"T": 2})
    assert not (tmp_path / "ran").exists()


@pytest.mark.long
def test_a_table_goes_when_its_visitor_does():
    cells = np.random.default_rng(0).integers(-9, 10, (2000, 500))  # 8 MB as numbers
    content = "\n".join(",".join(map(str, row)) for row in cells.tolist()).encode()
    with serving("serve", "--workers=1") as server:
        wait_for(lambda: server.status()["preheated"] == 2)
        with Client(server.url) as client:  # The fits load code and fill caches, which belong to no visitor.
            client.open()
            upload(client, "\n".join(map(str, cells[:, 0])).encode(), "small.csv")
            frame = client.move("view", "data")[-1]
            while frame["frame"]["progress"] not in (None, 1):
                frame = client.next("frame")

        def visit(name):
            """The memory once the visitor has left."""
            with Client(server.url) as client:
                client.open()
                upload(client, content, name)
                client.move("view", "data")
                during = server.megabytes()
            assert wait_for(lambda: server.megabytes() < during - 14, seconds=30)
            return server.megabytes()

        # The first large file also grows the heaps, so it is the later ones that must leave nothing behind.
        first = visit("first.csv")
        visit("second.csv")
        visit("third.csv")
        assert wait_for(lambda: server.megabytes() < first + 8, seconds=30)
