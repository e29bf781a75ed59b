"""Sessions on real workers. The view does what a test scripts for each α, so nothing depends on speed."""

import asyncio
import functools
import json
import os
import signal
import time
from contextlib import closing
from dataclasses import replace

import pytest

from stableviz.app.frame import Frame, Note
from stableviz.app.moves import Position
from stableviz.app.settings import Schema
from stableviz.app.state import Given
from stableviz.app.view import View
from stableviz.server import session, worker_pool
from stableviz.server.jobs import Figure
from stableviz.server.options import ServerOptions
from stableviz.server.session import Session
from stableviz.server.worker import Worker, WorkerLost
from stableviz.server.worker_pool import WorkerPool
from stableviz.widgets import PayoffsView

HELD, STUDY, FAULTY, FATAL, FATAL_ONCE = 0.3, 0.4, 0.5, 0.6, 0.7


def scripted_view(folder):
    class Scripted(View):
        name, title, look_for, formula = "scripted", "Scripted", "", ""

        def draw(self, request):
            alpha = request.state.alpha
            with (folder / "drawn").open("a") as log:
                print(alpha, file=log)
            if alpha == FAULTY:
                (folder / "absent").read_text()
            if alpha == FATAL or (alpha == FATAL_ONCE and drawn(folder).count(alpha) == 1):
                os._exit(1)
            while alpha in (HELD, STUDY) and not (folder / "go").exists():
                time.sleep(0.01)
                if alpha == STUDY:
                    yield Frame([], progress=1 - 1e9 / time.time() / 2)
            yield Frame([Note("alpha", f"{alpha}{' preview' * request.preview}")])

        def react(self, request, event):
            hold()
            return {"T": 2 * request.state.T}

        def script(self, request):
            hold()
            return ""

    def hold():
        while not (folder / "go").exists():
            time.sleep(0.01)

    def drawn(folder):
        return [float(line) for line in (folder / "drawn").read_text().split()]

    return Scripted(), functools.partial(drawn, folder)


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():
            await asyncio.sleep(0.005)


class Page:
    def __init__(self, room):
        self.heard, self.reads = [], asyncio.Event()
        self.reads.set()
        self.session = Session(room.figure, room.pool, asyncio.Lock(), self.hear)

    async def hear(self, body, token):
        self.heard.append(json.loads(body.partition(b"\n")[0])[0])
        await self.reads.wait()

    async def move(self, alpha):
        await self.session.receive({"type": "set", "name": "alpha", "value": alpha})

    def of(self, kind):
        return [message for message in self.heard if message["type"] == kind]

    @property
    def shown(self):
        return [block["text"] for message in self.of("frame") for block in message["frame"]["blocks"]]


class Room:
    def __init__(self, folder):
        view, self.drawn = scripted_view(folder)
        self.folder, self.pages, settings = folder, [], Schema([view])
        self.figure = Figure(settings, settings.start)
        self.pool = WorkerPool(ServerOptions(workers=1, local_only=True), self.figure)

    async def page(self, alpha):
        self.pages.append(page := Page(self))
        await page.session.receive({"type": "hello", "search": f"alpha={alpha}"})
        return page

    def release(self):
        (self.folder / "go").touch()


@pytest.fixture(scope="module")
def loop():
    with asyncio.Runner() as runner:
        yield runner


@pytest.fixture(scope="module")
def room(loop, tmp_path_factory):
    async def start():
        room = Room(tmp_path_factory.mktemp("room"))
        await until(lambda: room.pool.preheated == 2)
        return room

    room = loop.run(start())
    yield room
    room.pool.close()


def in_the_room(test):
    def run(room, loop, monkeypatch):
        monkeypatch.setattr(room.pool, "_crowd", float("inf"))
        for name in ("go", "drawn"):
            (room.folder / name).unlink(missing_ok=True)
        (room.folder / "drawn").touch()
        room.pool._cache.clear()
        try:
            loop.run(test(room, monkeypatch))
        finally:
            room.release()
            while room.pages:
                room.pages.pop().session.close()

    return run


@in_the_room
async def test_identical_requests_are_computed_once_and_the_cache_is_bounded(room, _):
    pages = [await room.page(1.5) for _ in range(20)]
    await until(lambda: all(page.shown == ["1.5"] and page.of("summary") for page in pages))
    assert room.drawn() == [1.5]
    assert 0 < room.pool._cache.currsize < room.pool._cache.maxsize == worker_pool.CACHE_BYTES


@in_the_room
async def test_what_holds_a_visitors_own_object_is_not_cached(room, _):
    own = replace(room.figure.state, options=(("mine", Given([1, 2, 3])),))
    assert not (await room.pool.first_frame(room.figure, Position(own, own))).failed
    assert not room.pool._cache


@in_the_room
async def test_a_small_figure_keeps_a_python_payoff_in_workers_and_after_a_reconnect(room, monkeypatch):
    widget = PayoffsView(payoff=lambda x, m: 0 * m + 0.8125, controls=["alpha"])._conversation
    monkeypatch.setattr(room, "figure", Figure(widget.settings, widget.state))
    room.pages.append(page := Page(room))
    await page.session.receive({"type": "hello", "resume": "v=1&view=payoffs&alpha=1.7"})
    await until(lambda: page.of("summary"))
    assert "0.8125" in str(page.of("frame")[0]) and "alpha=1.7" in page.of("frame")[0]["address"]
    assert page.of("summary")[0]["readouts"] == [] and room.pool._cache


@in_the_room
async def test_an_endless_study_holds_up_nobody_and_a_move_ends_it(room, _):
    students = [await room.page(STUDY) for _ in range(3)]
    await until(lambda: all(len(page.of("frame")) > 3 for page in students))
    other = await room.page(1.5)
    await until(lambda: other.shown == ["1.5"])
    await students[0].move(1.6)
    await until(lambda: students[0].shown == ["1.6"])
    room.release()
    await until(lambda: students[1].shown == students[2].shown == [str(STUDY)])
    assert students[0].shown == ["1.6"] and room.drawn().count(STUDY) <= 4


@in_the_room
async def test_a_flood_of_moves_costs_one_frame_at_a_time_and_waits_its_turn(room, _):
    flooder = await room.page(HELD)
    await until(lambda: room.drawn() == [HELD])
    for step in range(501):
        await flooder.move(1 + step / 1000)
    other = await room.page(1.9)
    await asyncio.sleep(0)
    room.release()
    await until(lambda: flooder.shown == [str(HELD), "1.5"] and other.shown == ["1.9"])
    assert room.drawn() == [HELD, 1.9, 1.5]


@in_the_room
async def test_a_page_that_does_not_read_is_sent_no_more_and_holds_no_worker(room, _):
    deaf = await room.page(STUDY)
    deaf.reads.clear()
    await until(lambda: deaf.of("frame"))
    other = await room.page(STUDY)
    await until(lambda: len(other.of("frame")) > 10)
    assert len(deaf.of("frame")) == 1


@in_the_room
async def test_a_queue_gets_previews_which_are_then_completed(room, monkeypatch):
    monkeypatch.undo()
    monkeypatch.setattr(session, "PAUSE_SECONDS", 0)
    await room.page(HELD)
    await until(lambda: room.drawn() == [HELD])
    middle, twin, last = [await room.page(alpha) for alpha in (1.5, 1.5, 1.6)]
    await asyncio.sleep(0)
    room.release()
    await until(lambda: middle.shown == ["1.5 preview", "1.5"] and last.shown == ["1.6"])
    assert twin.shown[0] == "1.5 preview"
    await until(lambda: len(middle.of("summary")) == 2)
    assert ["…" in str(summary) for summary in middle.of("summary")] == [True, False]
    late = await room.page(1.5)
    await until(lambda: late.shown == ["1.5"])


@in_the_room
async def test_a_fault_shows_no_path_and_a_bad_message_changes_nothing(room, _):
    page = await room.page(FAULTY)
    await until(lambda: page.of("failure"))
    (text,) = (message["message"] for message in page.of("failure"))
    assert "FileNotFoundError" in text and room.folder.name not in text and "Traceback" not in text
    for message in [None, {"type": "execute"}, {"type": "set", "name": "alpha", "value": 7}]:
        await page.session.receive(message)
    assert len(page.of("notice")) == 3 and {m["values"]["alpha"] for m in page.of("state")} == {FAULTY}


@in_the_room
async def test_a_job_whose_worker_dies_is_run_again_but_only_once(room, _):
    page = await room.page(FATAL_ONCE)
    await until(lambda: page.shown == [str(FATAL_ONCE)])
    await page.move(FATAL)
    await until(lambda: page.of("failure"))
    assert "stopped, twice" in page.of("failure")[0]["message"] and room.drawn().count(FATAL) == 2
    await page.move(1.5)
    await until(lambda: page.shown[-1] == "1.5")


@in_the_room
async def test_reading_goes_on_while_exports_and_clicks_wait_for_a_worker(room, monkeypatch):
    monkeypatch.setattr(session, "HEARTBEAT_SECONDS", 0.01)
    page = await room.page(1.5)
    await until(lambda: page.shown)
    async with asyncio.timeout(60):
        for name in "ab":
            await page.session.receive({"type": "export", "format": "python", "id": name})
        await page.move(1.6)
        assert page.of("state")[-1]["values"]["alpha"] == 1.6
        await page.session.receive({"type": "point", "name": "plot"})
        await page.session.receive({"type": "set", "name": "T", "value": 3})
        await page.session.receive({"type": "point", "name": "plot"})
    await until(lambda: len(page.of("busy")) > 2)
    assert not page.of("export")
    room.release()
    await until(lambda: len(page.of("export")) == 2 and page.of("state")[-1]["values"]["T"] == 6)
    assert [(each["export"], "alpha=1.5" in each["text"]) for each in page.of("export")] == [
        ("a", True),
        ("b", True),
    ]


def test_a_frozen_worker_is_stopped_and_replaced(loop):
    async def freeze(worker):
        frozen = await worker.call(os.getpid)
        os.kill(frozen, signal.SIGSTOP)
        worker._seconds = 0.2
        with pytest.raises(WorkerLost, match=r"more than 0\.2 s"):
            await worker.call(os.getpid)
        worker._seconds = 120
        assert await worker.call(os.getpid) != frozen
        with pytest.raises(ProcessLookupError):
            os.kill(frozen, 0)

    worker = Worker(120)
    try:
        loop.run(freeze(worker))
    finally:
        worker.close()


def test_a_slow_start_does_not_count_against_a_workers_first_job():
    class SlowToImport:
        def __reduce__(self):
            return time.sleep, (2.5,)

    async def work():
        with closing(Worker(seconds=2)) as worker:
            assert await worker.call(str, SlowToImport()) == "None"
            with pytest.raises(WorkerLost, match="more than 2 s"):
                await worker.call(time.sleep, 60)

    asyncio.run(work())
