from dataclasses import replace
from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stableviz.app import address
from stableviz.app.fields import Choice, Number, Switch
from stableviz.app.model import Model
from stableviz.app.parameters import ANY_PARAMETER, PARAMETERS
from stableviz.app.settings import Schema
from stableviz.app.state import State
from stableviz.numerics.laplace import GaverStehfest, GaverWynnRho, Sinh, Vertical
from stableviz.numerics.scheme import Grid, Scheme
from stableviz.process import StableProcess
from stableviz.views import VIEWS

SETTINGS = Schema(VIEWS)
seeded = settings(derandomize=True, deadline=None, max_examples=150)

# Links of version 1 must keep their meaning for ever. Never edit this one.
VERSION_1 = (
    "http://127.0.0.1:8866/?v=1&view=joint&alpha=1.5&c_plus=0.04&c_minus=0.06&mu=-0.02&T=2&a1=-0.1&a2=0.3"
    "&sliders=shape&centred=1&pin=1.2_0.1_0_0.5_1&lock=0.8_1_1_0_1e-2&joint.event=crossed&laws.mc=1"
    "&scheme.laplace=sinh&scheme.laplace.sigma=2&scheme.laplace.b=1.5&scheme.laplace.omega=0.4"
    "&scheme.laplace.step=0.1&scheme.laplace.count=40&scheme.outer.step=0.2&scheme.outer.lower=-20"
    "&scheme.outer.upper=10&scheme.inner.step=0.25&scheme.inner.lower=-30&scheme.inner.upper=30"
    "&scheme.omega_plus=0.5&scheme.omega_minus=-0.6&scheme.contour=wedge&scheme.root_correction=0"
)


def read(link):
    return address.read(link, SETTINGS, State())


def test_a_version_1_link_keeps_its_meaning():
    scheme = Scheme(
        laplace=Sinh(2, 1.5, 0.4, 0.1, 40),
        outer=Grid(0.2, -20, 10),
        inner=Grid(0.25, -30, 30),
        omega_plus=0.5,
        omega_minus=-0.6,
        contour="wedge",
        root_correction=False,
    )
    expected = State(
        *("joint", Model.of(StableProcess(1.5, 0.04, 0.06, -0.02), 2), -0.1, 0.3, "shape", True),
        pin=Model.of(StableProcess(1.2, 0.1, 0, 0.5), 1),
        lock=Model.of(StableProcess(0.8, 1, 1, 0), 0.01),
        scheme=scheme,
        options=(("joint.event", "crossed"), ("laws.mc", True)),
    )
    assert read(VERSION_1) == (expected, [])


@pytest.mark.parametrize("link", ["", "?", "?v=1", "http://127.0.0.1:8866/", "?token=abc&theme=dark"])
def test_every_key_may_be_missing(link):
    assert read(link) == (State(), [])


@pytest.mark.parametrize(
    ("part", "named"),
    [
        ("alpha=3", "alpha=3"),
        ("alpha=", "alpha"),
        ("mu=1,000", "ambiguous"),
        ("mu=nan", "mu"),
        ("view=nothing", "view"),
        ("colour=red", "colour"),
        ("laws.mc=maybe", "mc"),
        ("pin=1_2", "pin"),
        ("pin=2_0_0_0_1", "sixth"),
        ("pin=2_1_0_0_1_1", "sixth"),
        ("pin=1.5_1_1_0_1_1", "sixth"),
        ("lock=1_0_0_0_1", "lock"),
        ("c_plus=1e-300&c_minus=0", "c_plus"),
        ("v=2", "v="),
        ("scheme=1", "scheme"),
        ("scheme.omega_plus=1", "scheme.laplace is missing"),
        (VERSION_1[VERSION_1.index("scheme.") :].replace("step=0.2&", "step=1e-9&"), "limit"),
    ],
)
def test_a_bad_key_is_named_and_the_rest_loads(part, named):
    state, problems = read(f"?T=2&{part}&a2=7")
    assert state == State(law=State().law._replace(T=2), a2=7)
    assert len(problems) == 1 and named in problems[0]


def test_numbers_in_a_link_may_be_written_freely():
    state, problems = read("?alpha=%201,5+&mu=%E2%88%922e-1&a2=1e+3")
    assert (state.alpha, state.mu, state.a2, problems) == (1.5, -0.2, 1000, [])


def test_a_link_may_give_skewness_and_scale():
    state, problems = read("?scale=2&beta=1&alpha=0.5&centred=1")
    assert (state.c_minus, state.scale, state.mu, problems) == (0, pytest.approx(2), State().mu, [])
    assert "not both" in read("?beta=1&c_plus=1")[1][0]


def test_a_link_may_be_brownian():
    link = "v=1&view=laws&alpha=2&beta=0.5&scale=3&mu=1&T=2&a1=0&a2=0.05&pin=2_0_0_0_1_0.7"
    state, problems = read(link)
    assert (state.process, problems) == (StableProcess.from_scipy(2, 0, 1, 3), [])
    assert state.pin.process.scale == 0.7 and address.write(state) == link
    assert read("alpha=2")[0].scale == 0.2 and "no jumps" in read("alpha=2&c_plus=1")[1][0]


def test_an_oversized_address_is_refused_whole():
    state, problems = read("?alpha=1.5&" + "x" * address.MAX_LENGTH)
    assert state == State() and str(address.MAX_LENGTH) in problems[0]


def values_of(field):
    if isinstance(field, Number):
        return (
            st.integers(int(field.low), int(field.high))
            if field.integer
            else st.floats(field.low, field.high)
        )
    return st.sampled_from(list(field.choices)) if isinstance(field, Choice) else st.booleans()


STORED = {
    key: values_of(field)
    for key, field in SETTINGS.fields.items()
    if not field.derived and isinstance(field, Number | Choice | Switch)
    if key not in ("beta", "scale", "enlarge", "family")  # these do not go with every other value
    if key in PARAMETERS or key not in ANY_PARAMETER
} | {"c_plus": st.floats(1e-6, 2), "alpha": st.floats(0.1, 2, exclude_max=True)}
GRIDS = st.builds(Grid, st.floats(0.1, 1), st.floats(-40, -2), st.floats(2, 40))
RULES = st.one_of(
    st.none(),
    st.builds(
        Sinh,
        st.floats(-5, 5),
        st.floats(0.1, 9),
        st.floats(-1.5, 1.5),
        st.floats(0.01, 1),
        st.integers(1, 99),
    ),
    st.builds(Vertical, fronts=st.booleans()),
    st.builds(GaverWynnRho, st.sampled_from([8, 16])),
    st.builds(GaverStehfest),
)
SCHEMES = st.builds(Scheme, laplace=RULES, outer=GRIDS, inner=GRIDS, omega_minus=st.floats(-1.5, 1.5))


@seeded
@given(st.fixed_dictionaries({}, optional=STORED), st.none() | SCHEMES)
def test_every_state_comes_back_from_its_address(changes, scheme):
    state = replace(SETTINGS.apply(State(), changes), scheme=scheme)
    assert read(address.write(state)) == (state, [])


KEYS = st.sampled_from([*SETTINGS.fields, "v", "scheme.laplace", "scheme.outer.step"]) | st.text(max_size=5)
TEXTS = st.text(max_size=12) | st.floats().map(repr) | st.sampled_from(["0", "1", "1e9", "1_1_1_1_1"])


@seeded
@given(st.text(max_size=60) | st.lists(st.tuples(KEYS, TEXTS), max_size=12).map(urlencode))
def test_any_address_gives_a_valid_state_and_short_messages(link):
    state, problems = read(link)
    assert read(address.write(state)) == (state, [])
    assert len(problems) <= address.MAX_PROBLEMS + 1 and all(len(problem) < 250 for problem in problems)


def test_a_link_names_a_column_only_by_its_place():
    assert read("data.column=Close") == (
        State(),
        ["data.column='Close' is not a value that a link can hold."],
    )
    assert not read("data.column=%232")[1]
