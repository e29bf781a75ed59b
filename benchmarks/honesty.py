"""Is the error estimate honest? python -m benchmarks.honesty [--positions 2000] [--seed 0]"""

import argparse

from harness.honesty import sweep


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--positions", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    counts = sweep(arguments.positions, arguments.seed)
    print(
        f"{arguments.positions} positions, {counts['points']} points: the estimate covers the error at "
        f"{counts['covered'] / counts['points']:.3%}; {counts['silent']} miss tol without a warning; "
        f"{counts['warned']} carry a warning"
    )


if __name__ == "__main__":
    main()
