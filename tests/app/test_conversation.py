import math
import threading

import numpy as np
import pytest

import stableviz as sv
from harness.visitor import Visitor
from stableviz.app.conversation import Conversation
from stableviz.app.families import FAMILIES
from stableviz.app.frame import Frame, Note
from stableviz.app.moves import with_keywords
from stableviz.app.parameters import parameters_of
from stableviz.app.presets import PRESETS
from stableviz.app.settings import Schema
from stableviz.app.view import View
from stableviz.widgets import Dashboard, JointView, LawsView
from stableviz.widgets.widget import AppWidget


def process_of(values):
    return sv.StableProcess(**{name: values[name] for name in ("alpha", "c_plus", "c_minus", "mu")})


def test_it_opens_on_table_1():
    readouts = [item["value"] for item in Visitor(Dashboard()).last["summary"]["readouts"]]
    assert readouts[:2] == ["−0.2", "0.2"]
    assert readouts[4] == "0.43575426"


@pytest.mark.parametrize(
    "request_",
    [
        "set",
        {"type": "close"},
        {"type": ["set"]},
        {"type": "set", "name": "alpha", "value": math.nan},
        {"type": "set", "name": "alpha", "value": 2.5},
        {"type": "set", "name": "alpha", "value": {"a": 1}},
        {"type": "set", "name": "T", "value": "9" * 100_000},
        {"type": "set", "name": "x" * 100_000},
        {"type": "set", "name": "scheme", "value": "sinh"},
        {"type": "set", "name": "preset", "value": []},
        {"type": "set", "name": "pin", "value": [1, 1, 1, 1, 1]},
        {"type": "point", "name": "a1", "handle": True, "x": math.inf},
        {"type": "export", "format": "exe"},
        {"type": "hello", "search": 7},
    ],
    ids=range(14),
)
def test_a_bad_request_gets_a_short_refusal_and_changes_nothing(request_):
    visitor = Visitor(LawsView())
    before = visitor.app.link
    (message,) = visitor.send(request_).notices
    assert len(message) < 250 and "failed" not in message
    assert visitor.app.link == before


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"alpha": 2.5}, "alpha=2.5 must be"),
        ({"alfa": 1}, "alfa"),
        ({"beta": 0, "c_plus": 1}, "not both"),
        ({"preset": "x"}, "cauchy"),
        ({"link": "?T=-1"}, "T=-1"),
    ],
)
def test_bad_keywords_are_named(keywords, message):
    with pytest.raises(ValueError, match=message):
        Dashboard(**keywords)


def test_keywords_links_and_updates_agree():
    app = JointView(preset="cauchy", T=2, event="crossed")
    other = Dashboard(link=app.link)
    assert other.link == app.link
    other.update(view="laws", mc=True)
    assert "laws.mc=1" in other.link and "laws" not in app.link


def test_an_impossible_setting_fails_plainly_and_recovers():
    visitor = Visitor(LawsView(c_plus=0))
    assert "Raise c₊ or c₋" in visitor.set("c_minus", 0).failure
    assert visitor.set("c_plus", 0.1, dragging=True).blocks


def test_the_pair_of_sliders_on_show_holds_while_alpha_moves():
    visitor = Visitor(LawsView())
    before = visitor.values
    assert visitor.set("alpha", 1.7).values["c_plus"] == before["c_plus"]
    before = visitor.set("sliders", "shape").values
    after = visitor.set("alpha", 0.6).values
    assert (after["beta"], after["scale"]) == pytest.approx((before["beta"], before["scale"]), rel=1e-11)
    assert after["c_plus"] != before["c_plus"]


def test_keep_centred_carries_the_law_smoothly_through_one():
    visitor = Visitor(LawsView(beta=0.8, scale=0.5, centred=True))
    medians = [process_of(visitor.set("alpha", a).values).marginal(1).ppf(0.5) for a in (1.01, 1, 0.99)]
    assert max(medians) - min(medians) < 0.01
    assert not visitor.last["state"]["remark"]
    assert "diverges" in Visitor(LawsView(alpha=1.01, beta=0.8)).last["state"]["remark"]


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_recognised_and_its_levels_are_informative(name):
    visitor = Visitor(LawsView()).set("preset", name)
    assert visitor.last["state"]["preset"] == name
    assert all(0.001 < float(item["value"]) < 0.999 for item in visitor.last["summary"]["readouts"][4:5])


class Study(View):
    name, title, look_for, formula = "study", "Study", "", ""

    def draw(self, request):
        if request.state.alpha < 1:
            raise OverflowError("too much")
        while request.state.alpha < 1.5:
            yield Frame([Note("note", "working")], progress=0.5)
        yield Frame([Note("note", "done")])


def test_a_long_study_stops_when_a_slider_moves_and_a_fault_is_shown():
    visitor = Visitor(AppWidget([Study()], {"alpha": 1.5}))
    visitor.app.update(alpha=1.2)
    assert visitor.set("alpha", 1.6).blocks["note"]["text"] == "done"
    assert visitor.set("alpha", 0.5).failure == "The computation failed (OverflowError: too much)."


def test_abandoned_apps_hold_no_thread():
    for _ in range(3):
        Visitor(Dashboard())
    for thread in threading.enumerate():
        if thread.name == "stableviz":
            thread.join(60)
            assert not thread.is_alive()


def test_a_returning_page_brings_its_state_only_to_a_conversation_that_has_lost_it():
    settings, heard = Schema([Study()]), []
    start = settings.apply(settings.start, {"alpha": 1.6, "centred": True})
    conversation = Conversation(settings, start, lambda message, buffers: heard.append(message))
    conversation.receive({"type": "hello", "resume": "v=1&alpha=1.7"})
    assert (conversation.state.alpha, conversation.state.centred) == (1.7, False)
    conversation.update({"alpha": 1.8})
    conversation.receive({"type": "hello", "resume": "v=1&alpha=1.7", "token": "again"})
    assert conversation.wait(60) and conversation.state.alpha == 1.8
    assert [m["type"] for m in heard if m.get("token") == "again"] == ["state", "frame"]


def test_a_repeated_request_is_carried_out_once_and_every_export_is_answered():
    class Doubling(View):
        name, title, look_for, formula = "doubling", "Doubling", "", ""

        def draw(self, request):
            return Frame([])

        def react(self, request, event):
            return {"T": 2 * request.state.T}

        def script(self, request):
            return ""

    schema, heard = Schema([Doubling()], controls=[]), []
    talk = Conversation(schema, schema.start, lambda message, _: heard.append(message))
    talk.receive({"type": "hello"})
    for marks in ({"token": "a"}, {"token": "b", "repeats": "a"}, {"token": "c", "repeats": "lost"}):
        talk.receive({"type": "point", "name": "plot", **marks})
    for name in "xyz":
        talk.receive({"type": "export", "format": "python", "id": name})
    assert talk.wait(30) and 4 * schema.start.T == talk.state.T
    assert [message["export"] for message in heard if "export" in message] == list("xyz")


@pytest.mark.parametrize(
    "start", [{}, {"preset": "brownian"}, {"sliders": "shape"}, {"centred": True}], ids=str
)
@pytest.mark.parametrize("end", [0.5, 2])
def test_the_positions_that_alpha_passes_leave_no_trace(start, end):
    settings = LawsView()._conversation.settings
    first = with_keywords(settings, settings.start, start)

    def after(*alphas):
        state = first
        for alpha in (*alphas, end):
            state = settings.apply(state, {"alpha": alpha})
        return dict(state.law.values)

    for way in ([1.99, 1.3, 0.51], [1.7, 2, 1.93, 0.3, 1.99], [0.5, 1, 1.87]):
        assert after(*way) == pytest.approx(after(), rel=1e-10, abs=1e-13)


@pytest.mark.parametrize("family", FAMILIES)
def test_both_ends_of_every_slider_can_be_reached(family):
    visitor = Visitor(LawsView(family=family, panels=["cdf"], controls=["mu"]), frames=1)
    start, ranges = visitor.conversation.state, visitor.last["summary"]["ranges"]
    for name, field in parameters_of(family).items():
        if field.group == "process":
            span = ranges.get(name) or field.describe()["range"]
            for end in np.take(span["stops"], [0, -1]) if "stops" in span else (span["low"], span["high"]):
                assert visitor.conversation.settings.apply(start, {name: end}).law.exponent
