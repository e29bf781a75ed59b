import itertools
import sys
import threading

from stableviz.app.scheduler import Scheduler


def test_the_latest_job_wins_and_a_running_one_ends_at_its_next_yield():
    log, started, proceed = [], threading.Event(), threading.Event()

    def job(name):
        started.set()
        proceed.wait()
        for step in range(3):
            log.append((name, step))
            yield

    scheduler = Scheduler(log.append)
    scheduler.submit(job("running"))
    started.wait()
    scheduler.submit(job("skipped"))
    scheduler.submit(job("latest"))
    proceed.set()
    assert scheduler.wait(30)
    assert log == [("running", 0), ("latest", 0), ("latest", 1), ("latest", 2)]


def test_an_error_is_reported_and_the_next_job_runs():
    log = []
    scheduler = Scheduler(log.append)
    for divisor in (0, 1):
        scheduler.submit(log.append(1 / d) for d in [divisor])
        assert scheduler.wait(30)
    assert isinstance(log[0], ZeroDivisionError) and log[1] == 1


def test_a_cancelled_endless_job_leaves_no_thread():
    before = set(threading.enumerate())
    scheduler = Scheduler(print)
    scheduler.submit(iter(int, 1))
    (worker,) = set(threading.enumerate()) - before
    scheduler.cancel()
    worker.join(30)
    assert not worker.is_alive()


def test_an_interrupt_anywhere_in_submit_leaves_the_scheduler_working():
    """Python runs a signal's handler on entering a function and after a call, so those are tried in turn."""
    for step in itertools.count():
        log, events = [], itertools.count()
        scheduler = Scheduler(log.append)

        def interrupt(frame, event, argument, step=step, events=events):
            ours = {"locked", "submit", "start"} & {frame.f_code.co_name, frame.f_back.f_code.co_name}
            if ours and event in ("call", "return", "c_return") and next(events) == step:
                raise KeyboardInterrupt

        sys.setprofile(interrupt)
        try:
            scheduler.submit(iter(()))
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.setprofile(None)
        assert scheduler.wait(10), step
        scheduler.submit(map(log.append, ["next"]))
        assert scheduler.wait(10) and log == ["next"], step
    assert step > 5


def test_a_job_that_exits_is_reported_and_the_next_one_runs():
    log = []
    scheduler = Scheduler(log.append)
    for job in (map(sys.exit, [3]), map(log.append, ["next"])):
        scheduler.submit(job)
        assert scheduler.wait(10)
    assert "SystemExit(3)" in str(log[0]) and log[1] == "next"
