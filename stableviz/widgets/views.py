"""The dashboard, and each view as a widget of its own."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from stableviz import views
from stableviz.app.moves import Position
from stableviz.processes.base import LevyProcess
from stableviz.widgets.keywords import spelled_out
from stableviz.widgets.widget import AppWidget

if TYPE_CHECKING:
    from stableviz.data.fitting.fits import Fit


class Dashboard(AppWidget):
    """The whole app as an ipywidget.

    The family and its parameters, `T`, `a1`, `a2`, `view` and `process` are traits, in step with the page.
    `figures`, `link` and `update` read and move the rest.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it. One from `from_exponent` has a slider, a
        trait and a keyword for each parameter with a range.
    family : str
        "stable", "tempered", "stable_brownian", "two_stable", "clock", "nig", "variance_gamma" or "kou".
        The parameters that are not given are those of the nearest process to the one on show.
    alpha, c_plus, c_minus, beta, scale, mu : float
        A stable process, with its jumps given by `c_plus` and `c_minus`, or by `beta` and `scale`.
    lambda_plus, lambda_minus, sigma, alpha2, c2_plus, c2_minus, gamma, nu : float
        The tempering, the Brownian part, the second stable part, and the clock's index and variance.
    delta, theta, rate, p, eta_plus, eta_minus : float
        With some of the above, the parameters of the named models, as in `stableviz.models`.
    T, a1, a2 : float
        The horizon, the final level and the barrier.
    sliders : {"intensities", "shape"}
        The pair of sliders on show, which holds while alpha moves: c±, or beta and scale.
    centred, lock : bool
        Adjust mu to keep the law's bulk in place; keep the axes as they are.
    preset, link : str, optional
        A preset's name, or a copied link, to start from.
    view : str
        The tab to open on.
    panels : list of str, optional
        The only plots to show. Each view's class lists its own.
    controls : list of str, optional
        The only controls to show, under the plots and with no sidebar: parameters, levels or options.
    readouts : bool
        Keep the view's numbers and notes under the chosen `panels`.
    steps : list of Step, optional
        "Try it" buttons to put beside the figure, with a reset.
    enlarge : str, optional
        The panel that fills the app, in larger type, until Esc is pressed.
    hide_controls, all_digits : bool
        Show the parameters as a line of text; show every digit that the error supports, not three.
    keep : str
        The controls that stay when the others are hidden, such as "alpha,T". Each slider gets a Play button.
    own_page : bool
        Under Voilà, fill the window and keep the state in the page's address.
    layout, tooltip, tabbable
        As for any ipywidget.
    **settings
        The options of `view`, which its class lists.

    Examples
    --------
    >>> import stableviz as sv
    >>> dashboard = sv.Dashboard(preset="brownian")
    >>> dashboard.observe(lambda change: print(change.new), "process")
    >>> dashboard.scale = 1
    StableProcess.from_scipy(2, 0, loc=0.0, scale=1.0)
    """

    @spelled_out(*views.VIEWS)
    def __init__(
        self, process: LevyProcess | None = None, *, own_page: bool = False, **settings: Any
    ) -> None:
        super().__init__(views.VIEWS, {"process": process, "_own_page": own_page, **settings})
        self._conversation.warm_up()


class LawsView(AppWidget):
    """The cdf, density and tails of X_T and of its supremum.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    mc, brownian, asymptote : bool
        Overlay Monte Carlo, the Brownian analogue, or the tails' power laws.
    infimum, drawdown, max_drawdown : bool
        Show these laws too. `drawdown` is the final drawdown, at the time T.
    walk, date_count : bool, int
        Show the maximum on so many equally spaced dates, from 1 to 1,000.
    pin : bool
        Keep the present curves on show, for comparison.
    panels : list of str, optional
        Any of "cdf", "density", "tails".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> import stableviz as sv
    >>> from stableviz.widgets import LawsView
    >>> laws = LawsView(sv.StableProcess(1.5, 0.1, 0.2), panels=["tails"], controls=["alpha"])
    >>> laws.alpha = 0.7
    >>> laws.process
    StableProcess(alpha=0.7, c_plus=0.1, c_minus=0.2, mu=0.0)
    """

    @spelled_out(views.Laws())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Laws()], {"process": process, **settings})


class JointView(AppWidget):
    """The joint law of X_T and its supremum, as a heatmap and a surface.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    event : {"cdf", "crossed"}
        End at or below a1 without passing a2, or after passing it.
    show : {"both", "heatmap", "surface"}
        Which pictures to draw.
    panels : list of str, optional
        Any of "heatmap", "surface".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import JointView
    >>> JointView(preset="cauchy", panels=["heatmap"]).figures["heatmap"].data[0].z.shape
    (60, 60)
    """

    @spelled_out(views.Joint())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Joint()], {"process": process, **settings})


class PathsView(AppWidget):
    """Sample paths, a Monte Carlo check of the joint law, and the first passage over a2.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    event : {"cdf", "crossed"}
        The event whose paths are green.
    count, seed : int
        How many paths to draw, and from which random numbers.
    walk, date_count : bool, int
        Watch the paths only on so many equally spaced dates, from 1 to 1,000.
    suprema, linear : bool
        Draw the running suprema; keep the axis linear for small alpha.
    panels : list of str, optional
        Any of "paths", "convergence", "passage".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import PathsView
    >>> list(PathsView(alpha=2, scale=1, count=3).figures)
    ['paths', 'convergence', 'passage']
    """

    @spelled_out(views.Paths())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Paths()], {"process": process, **settings})


class PassageView(AppWidget):
    """One path with its parts named, beside the law of its peak time, its overshoot of a2, or its exit.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    law : {"peak", "passage", "overshoot", "exit", "drawdown", "survivors"}
        The law under which samples pile up.
    log_axes : bool
        For the law "passage", show its survival curve on logarithmic axes.
    time : float
        The share of the horizon that has run, from 0 to 1.
    depth : float
        For the law "drawdown", the readout is the chance of a fall deeper than this.
    majorant : bool
        Draw the path's concave majorant and its sticks.
    two_sided, lower : bool, float
        Show a lower barrier, and where. The exit always has it.
    linear : bool
        False allows a log axis where one jump dwarfs the barriers.
    seed : int
        The random numbers of the path and of the samples.
    panels : list of str, optional
        Any of "path", "law".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import PassageView
    >>> list(PassageView(preset="cauchy", law="exit", lower=-0.3).figures)
    ['path', 'law']
    """

    @spelled_out(views.Passage())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Passage()], {"process": process, **settings})


class PayoffsView(AppWidget):
    """A payoff of the end point x and the maximum m, and its expectation.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    payoff : str, a payoff from `sv.payoffs`, or a vectorised function f(x, m)
        A name from the view's menu takes its strike and barrier from a1 and a2.
    x1, x2 : float
        The start, and the maximum so far.
    lower : float
        The lower barrier of the corridors and the down-and-out call.
    walk, date_count : bool, int
        Watch the barrier or the maximum only on so many equally spaced dates, from 1 to 1,000.
    leverage, damping : float
        The terms of the "exchange" payoff.
    seed : int
        The random numbers of the Monte Carlo check.
    panels : list of str, optional
        Any of "payoff", "start", "horizon".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> import stableviz as sv
    >>> from stableviz.widgets import PayoffsView
    >>> view = PayoffsView(preset="cauchy", payoff=sv.payoffs.Digital(0), panels=["horizon"])
    >>> print(f"{view.figures['horizon'].data[0].y[-1]:.6f}")  # symmetric, so P[X_T > 0] at any T
    0.500000
    """

    @spelled_out(views.Payoffs())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Payoffs()], {"process": process, **settings})


class DataView(AppWidget):
    """A process fitted to a series, and its highs and lows against the record.

    Parameters
    ----------
    data : array_like, Series, DataFrame or path
        By default "wti", the daily price of oil. With an open and a close, the steps are open-to-close.
    process : LevyProcess, optional
        Where the sliders start. They do not move the fit; its button moves them.
    column : str
        The name of the column to fit, or words from its header. By default it is guessed.
    kind : {"guess", "prices", "levels", "increments"}
        What the column holds.
    series, sheet : str
        The one symbol or track to fit, and the sheet of a workbook. By default all series are pooled.
    decimal, dates : str
        The decimal mark ("point" or "comma") and the order in dates ("dmy", "mdy" or "ymd"), if in doubt.
    rows : bool
        Whether to show the first rows of the data.
    misfits : bool
        Whether to warn of the ways in which the data contradict the fit.
    model : {"stable", "cgmy", "nig", "stable_brownian", "variance_gamma", "kou"}
        The family to fit.
    every : int
        The number of rows that each step spans.
    window : int
        The steps in a period, where the data have no highs and lows of their own.
    panels : list of str, optional
        Any of "record", "fit", "fit_tails", "quantiles", "highs", "lows", "drawdowns".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> import numpy as np
    >>> from stableviz.widgets import DataView
    >>> walk = np.random.default_rng(0).standard_cauchy(2000).cumsum()
    >>> round(DataView(walk, kind="levels").fit.alpha, 1)
    1.0
    """

    @spelled_out(views.Data())
    def __init__(self, data: Any = "wti", process: LevyProcess | None = None, **settings: Any) -> None:
        source = Path(data) if isinstance(data, str) and data != "wti" else data
        super().__init__([views.Data()], {"data": source, "process": process, **settings})

    @property
    def fit(self) -> "Fit":
        """The fit on show, as `sv.fit` gives it, also of a file that was chosen in the page.

        >>> from stableviz.widgets import DataView
        >>> DataView().fit.n
        8320
        """
        state = self._conversation.state
        return views.Data().study(Position(state, state).request(self._conversation.settings)).fit


class FactorsView(AppWidget):
    """The two Wiener-Hopf factors at one rate q.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    q, angle : float
        The rate's modulus, and its argument in degrees.
    panels : list of str, optional
        Any of "plus", "minus", "decay", "residual".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import FactorsView
    >>> list(FactorsView(q=4, panels=["decay"], controls=["q", "alpha"]).figures)
    ['decay']
    """

    @spelled_out(views.Factors())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Factors()], {"process": process, **settings})


class ContoursView(AppWidget):
    """The contours of one integral in the ξ-plane and the q-plane, to be moved by hand.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    integral : {"supremum", "joint", "marginal", "factor"}
        What to compute.
    method : {"auto", "paper_sinh", "paper_gwr"}
        The scheme to start from, planned for `digits` digits.
    scheme : Scheme, optional
        A hand-made scheme instead.
    node : int
        The q-node whose integrand is shown.
    plane : {"cartesian", "log"}
        The coordinates of the ξ-plane.
    colours, cones, fields : bool
        Whether to paint the integrand, to mark the angles that a ray may have, and to show every setting.
    panels : list of str, optional
        Any of "xi", "q", "along".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import ContoursView
    >>> "integral=marginal" in ContoursView(integral="marginal").link
    True
    """

    @spelled_out(views.Contours())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Contours()], {"process": process, **settings})


class ErrorsView(AppWidget):
    """Where the error comes from, and what it costs to remove.

    Parameters
    ----------
    process : LevyProcess, optional
        The process to show. Single parameters override it.
    study : {"methods", "convergence", "maps", "tables"}
        The study to run. `panels` chooses it too.
    integral, method, digits, node, scheme
        As for `ContoursView`.
    sinh, vertical, paper_sinh, gwr, stehfest, ray, fft, talbot, euler, de_hoog, flat, monte_carlo : bool
        Whether that method races in the study "methods". The last five are off at first.
    panels : list of str, optional
        Any of "nodes", "seconds"; "steps", "truncations", "budget"; "error_map", "angle_map"; "tables".
    **settings
        The parameters, levels, `preset`, `link`, `controls` and ipywidgets' keywords, as for `Dashboard`.

    Examples
    --------
    >>> from stableviz.widgets import ErrorsView
    >>> "errors.study=maps" in ErrorsView(panels=["angle_map"]).link
    True
    """

    @spelled_out(views.Errors())
    def __init__(self, process: LevyProcess | None = None, **settings: Any) -> None:
        super().__init__([views.Errors()], {"process": process, **settings})
