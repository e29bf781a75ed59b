"""The rules of seating, with a clock that the test turns and kernels that cost nothing."""

import asyncio
import functools
from pathlib import Path

from stableviz.cli.catalogue import DASHBOARD
from stableviz.cli.options import ServerOptions
from stableviz.cli.seats import Seats


class Room:
    """Stands in for the renderer."""

    def __init__(self, **options):
        self.now, self.started, self.running, self.broken = 0.0, 0, set(), False
        self.frozen = set()
        self.seats = Seats(self, ServerOptions(**options), clock=lambda: self.now)

    async def start_kernel(self):
        self.started += 1
        kernel_id = str(self.started)
        await asyncio.sleep(0)
        self.running.add(kernel_id)
        return kernel_id

    async def render(self, notebook, kernel_id):
        if self.broken:
            raise RuntimeError("no kernel today")
        return notebook.name

    def is_running(self, kernel_id):
        return kernel_id in self.running

    async def answers(self, kernel_id):
        await asyncio.sleep(0)
        return kernel_id in self.running - self.frozen

    async def end_kernel(self, kernel_id):
        self.running.discard(kernel_id)

    async def wait(self, seconds=0):
        self.now += seconds
        for _ in range(100):
            self.seats.tend()
            await asyncio.sleep(0)


def in_a_loop(test):
    return functools.wraps(test)(lambda: asyncio.run(test()))


@in_a_loop
async def test_a_visitor_gets_a_preheated_kernel_and_it_is_replaced():
    room = Room(preheat=2)
    await room.wait()
    seat = room.seats.take(DASHBOARD)
    assert await seat.page == DASHBOARD.name
    assert (seat.kernel_id, room.started) == ("1", 2)
    await room.wait(10)
    assert room.seats.census() == {"visitors": 1, "max_visitors": 40, "preheated": 2}


@in_a_loop
async def test_a_rush_cannot_pass_the_cap_and_spares_count_against_it():
    room = Room(max_visitors=3, preheat=3)
    await room.wait()
    taken = [room.seats.take(Path("lesson.ipynb")) for _ in range(5)]
    await room.wait(10)
    assert [seat is not None for seat in taken] == [True, True, True, False, False]
    assert len(room.running) == 3 and taken[0].page.result() == "lesson.ipynb"
    room.seats.release(taken[0])
    assert room.seats.take(DASHBOARD)


@in_a_loop
async def test_abandoned_and_idle_seats_are_culled_but_spares_are_not():
    room = Room(preheat=1, idle_timeout=100)
    abandoned, idle, busy = (room.seats.take(DASHBOARD) for _ in range(3))
    room.seats.keep(abandoned, 20)
    room.seats.keep(idle)
    room.seats.keep(busy)
    await room.wait(19)
    assert room.running == {"1", "2", "3", "4"}
    await room.wait(2)
    assert room.running == {"2", "3", "4"}
    room.seats.keep(busy)
    await room.wait(90)
    assert room.running == {"3", "4"}


@in_a_loop
async def test_a_spare_that_died_is_not_handed_out():
    room = Room(preheat=1)
    await room.wait()
    room.running.clear()
    seat = room.seats.take(DASHBOARD)
    await room.wait()
    assert seat.kernel_id in room.running


@in_a_loop
async def test_a_spare_that_does_not_answer_is_replaced_within_its_seat():
    room = Room(preheat=1, max_visitors=1)
    await room.wait()
    room.frozen.add("1")
    seat = room.seats.take(DASHBOARD)
    assert room.seats.take(DASHBOARD) is None
    assert await seat.page == DASHBOARD.name
    assert room.running == {seat.kernel_id} == {"2"}


@in_a_loop
async def test_leaving_while_a_spare_is_being_asked_leaves_no_kernel():
    for turns in range(6):
        room = Room(preheat=1)
        await room.wait()
        room.frozen.add("1")
        room.seats.take(DASHBOARD)
        for _ in range(turns):
            await asyncio.sleep(0)
        await room.seats.close()
        assert not room.running


@in_a_loop
async def test_a_failing_start_frees_its_seat_and_is_not_retried_in_a_loop():
    room = Room(preheat=1)
    room.broken = True
    await room.wait()
    assert room.started == 1 and not room.running
    room.broken = False
    await room.wait(60)
    assert room.seats.census()["preheated"] == 1


@in_a_loop
async def test_closing_ends_kernels_that_are_still_starting():
    room = Room()
    for _ in range(3):
        room.seats.take(DASHBOARD)
    await asyncio.sleep(0)
    await room.seats.close()
    assert room.started and not room.running
