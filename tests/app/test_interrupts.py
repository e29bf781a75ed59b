"""A KeyboardInterrupt at any point where Python can raise one leaves the app and the caches working."""

import itertools
import sys
import threading

import pytest

from stableviz.app.conversation import Conversation
from stableviz.app.frame import Frame
from stableviz.app.settings import Schema
from stableviz.app.view import View
from stableviz.numerics.caching import cached_by_size


class Blank(View):
    name, title, look_for, formula = "blank", "Blank", "", ""

    def draw(self, request):
        return Frame([])


def is_interrupted(action, step, files):
    """Runs it with an interrupt after the `step`-th call in these files; False if it makes fewer."""
    events = itertools.count()

    def interrupt(frame, event, argument):
        if frame.f_code.co_filename.endswith(files) and event != "c_call" and next(events) == step:
            raise KeyboardInterrupt

    sys.setprofile(interrupt)
    try:
        action()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
    return False


def ends_in_another_thread(action):
    thread = threading.Thread(target=action, daemon=True)
    thread.start()
    thread.join(30)
    return not thread.is_alive()


@pytest.mark.parametrize("method", ["update", "receive"])
def test_a_conversation_goes_on(method):
    schema, heard = Schema([Blank()], controls=[]), []
    talk = Conversation(schema, schema.start, lambda message, _: heard.append(message))
    talk.receive({"type": "hello"})
    argument = {"T": 2} if method == "update" else {"type": "set", "name": "T", "value": 2}
    files = ("conversation.py", "scheduler.py", "threads.py", "threading.py")
    for step in itertools.count():
        if not is_interrupted(lambda: getattr(talk, method)(argument), step, files):
            break
        heard.clear()
        assert ends_in_another_thread(lambda: talk.update({"T": 3})) and talk.wait(30), step
        assert "T=3" in [each for each in heard if each["type"] == "frame"][-1]["address"]
    assert step > 20


def test_a_cache_stays_right_and_bounded():
    square = cached_by_size(3, size=lambda _: 1, key=lambda x: x)(lambda x: x * x)
    for step in itertools.count():
        if not is_interrupted(lambda: [square(x) for x in (1, 2, 1, 3, 4)], step, ("caching.py",)):
            break
        assert ends_in_another_thread(lambda: square(5))
        assert [square(x) for x in range(9)] == [x * x for x in range(9)]
        assert square.cache.values() == [36, 49, 64]
    assert step > 20
