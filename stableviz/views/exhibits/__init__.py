"""The lessons' own figures. Each shows one idea, with σ = 1, and by default T = 1 and no drift."""

from stableviz.views.exhibits import fourier, laplace, laws, moves, overview, paths, samples
from stableviz.views.exhibits.exhibit import Exhibit

EXHIBITS: dict[str, Exhibit] = {
    kind.name: kind()
    for kind in (
        *(paths.Path, paths.Jumps, paths.Record, paths.RiseAndFall, paths.Mirror, paths.GridSimulation),
        *(samples.Sums, samples.Split, samples.Outcomes, samples.Averages),
        *(laws.Tail, laws.Spread, laws.Median, laws.Ratio, laws.Atom, laws.Comeback),
        *(fourier.Wave, fourier.Ray, fourier.Nodes),
        *(laplace.Blur, laplace.Gaver, laplace.Bend),
        moves.Moves,
        overview.Overview,
    )
}
