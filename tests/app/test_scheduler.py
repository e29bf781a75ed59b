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
