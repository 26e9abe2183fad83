"""How many faulty days a safety budget saves on generated problems, and what it costs.

    python bench/safety_budget.py

A day is faulty if any limit of any route fails. Each problem is solved with and without the budget,
with the same seed and iterations. Both plans are replayed by code that shares none with the solver.
"""

from statistics import mean

from common import parser_for, print_table
from days import SOURCES
from replay import replay
from workers import add_workers, each_of

import evrp


def run(case, args):
    """Return the figures of the plan without a budget, and of the one with it."""
    sources, seed = case
    problem = SOURCES[sources](evrp.generate(args.customers, seed=seed))
    figures = []
    for share_pct in 0, args.budget_pct:
        result = evrp.solve(
            problem, iterations=args.iterations, seed=seed, threads=1, safety_budget_pct=share_pct
        )
        assert result.evaluation.feasible, result.diagnosis
        seen = replay(problem, result.plan, args.days, seed)
        figures.append((seen.faulty, seen.ran_flat.mean(), seen.cost.mean()))
    return figures


def line(sources, runs):
    faulty, flat, _ = ([mean(run[side][k] for run in runs) for side in (0, 1)] for k in range(3))
    falls = [without[0] / max(within[0], 1e-9) for without, within in runs]
    extra = [within[2] / without[2] - 1 for without, within in runs]
    return [
        sources,
        *(f"{share:.1%}" for share in faulty),
        f"{faulty[0] / max(faulty[1], 1e-9):.1f} ({min(falls):.1f} to {max(falls):.1f})",
        f"{flat[0]:.2%} to {flat[1]:.2%}",
        f"{mean(extra):+.2%} (at most {max(extra):+.2%})",
    ]


def main():
    parser = add_workers(parser_for(__doc__, data=False))
    parser.add_argument("--problems", type=int, default=6)
    parser.add_argument("--customers", type=int, default=100)
    parser.add_argument("--budget-pct", type=float, default=0.3)
    parser.add_argument("--iterations", type=int, default=500)
    parser.add_argument("--days", type=int, default=40_000)
    args = parser.parse_args()
    rows = [
        line(sources, each_of(run, [(sources, seed) for seed in range(args.problems)], args))
        for sources in SOURCES
    ]
    header = ["What varies", "Faulty days, no budget", f"With {args.budget_pct:g}%", "Times fewer"]
    print_table([*header, "Days with a flat battery", "Extra cost"], rows)


if __name__ == "__main__":
    main()
