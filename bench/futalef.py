"""Solve the four Futalef instances at 80% on many seeds, beside the best plans known.

python bench/futalef.py DATA [--checker SCRIPT]
"""

from statistics import mean
from typing import NamedTuple

from common import accepted, parser_for, print_table

import evrp

RELIABILITY = 0.8


class Case(NamedTuple):
    name: str
    vehicles: int
    seconds: float
    best_known: float
    goal: float


CASES = [
    Case("c10_cs2_r10000", 1, 2, 420.1, 420.1 * 1.003),
    Case("c10_cs2_r15000", 1, 2, 716.0, 716.0 * 1.003),
    Case("c25_cs3_r10000", 2, 5, 702.7, 704),
    Case("c25_cs3_r15000", 2, 10, 1479, 1485),
]


def judged_runs(case, seconds, args):
    """Yield, for each seed, whether the plan holds on new scenarios and what it costs there."""
    path = args.data / "futalef" / f"{case.name}.xml"
    problem = evrp.read(path, vehicles=case.vehicles, reliability=RELIABILITY)
    for seed in range(args.seeds):
        result = evrp.solve(problem, time_limit=seconds, seed=seed, threads=args.threads)
        if args.checker:
            flags = "--reliability", RELIABILITY, "--vehicles", case.vehicles
            holds, verdict = accepted(args.checker, path, result, *flags)
            cost = verdict["cost"]
        else:
            again = evrp.evaluate(problem, result.plan, scenarios=200_000, seed=seed)
            holds, cost = again.feasible, again.cost
        yield holds and result.evaluation.feasible, cost


def line(case, args):
    seconds = min(case.seconds, args.most_seconds)
    runs = list(judged_runs(case, seconds, args))
    costs = [cost for _, cost in runs]
    return {
        "Instance": case.name,
        "Seconds": f"{seconds:g}",
        "Accepted": f"{sum(holds for holds, _ in runs)} of {len(runs)}",
        "Best": f"{min(costs):.1f}",
        "Mean": f"{mean(costs):.1f}",
        "Worst": f"{max(costs):.1f}",
        "Best known": case.best_known,
        "Goal": f"{case.goal:.1f}",
        "Goal met": sum(holds and cost <= case.goal for holds, cost in runs),
    }


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--only", default="", help="a part of the instances' names")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--most-seconds", type=float, default=10, help="a cap on each solve")
    args = parser.parse_args()
    lines = [line(case, args) for case in CASES if args.only in case.name]
    if not lines:
        parser.error(f"no instance has {args.only!r} in its name")
    print_table(list(lines[0]), [each.values() for each in lines])


if __name__ == "__main__":
    main()
