"""The lessons' own figures. Each shows one idea, with σ = 1, and by default T = 1 and no drift."""

from stableviz.views.exhibits import (
    beyond_stable,
    fourier,
    laplace,
    laws,
    moves,
    overview,
    paths,
    samples,
    survival,
    walks,
)
from stableviz.views.exhibits.exhibit import Exhibit

EXHIBITS: dict[str, Exhibit] = {
    kind.name: kind()
    for kind in (
        *(paths.RandomWalk, paths.Path, paths.Jumps, paths.Record, paths.RiseAndFall, paths.Alarm),
        *(paths.Mirror, paths.GridSimulation),
        *(samples.Sums, samples.Split, samples.Outcomes, samples.Averages),
        *(laws.Tail, laws.Spread, laws.Median, laws.Ratio, laws.Atom, laws.Comeback, laws.Halves),
        *(fourier.Wave, fourier.Ray, fourier.Nodes, fourier.Walls),
        *(laplace.Blur, laplace.Gaver, laplace.Bend),
        *(beyond_stable.Tempering, beyond_stable.Horizon, beyond_stable.RandomClock),
        *(survival.Wall, survival.Meander, survival.Ladder),
        *(walks.Survivors, walks.Spitzer, walks.Shortfall),
        moves.Moves,
        overview.Overview,
    )
}
