"""Are normal distributions enough? Plans from their propagation alone, beside plans from scenarios.

    python bench/propagation.py

The search prices routes by propagating means and variances, and then corrects them by checks on
scenarios. Here those checks are also switched off. Every plan is replayed on new days by code that
shares none with the solver. Times are CPU seconds; only plans from scenarios get a certificate.
"""

from functools import partial
from itertools import product
from statistics import mean, median
from time import process_time
from typing import NamedTuple
from unittest.mock import patch

from common import parser_for, print_table
from days import SOURCES
from replay import replay
from workers import add_workers, each_of

import evrp
from evrp.evaluation.scenarios import mean_traffic
from evrp.hybrid import engine, state
from evrp.hybrid.margins import Margins

TARGETS = (0.8, 0.95, 0.99)


class Run(NamedTuple):
    cost: float
    seconds: float
    tightest: float


class Unchecked(Margins):
    """The same aims, with the mean day in place of both samples."""

    def __init__(self, data, *settings):
        super().__init__(data, *settings)
        self.search = self.validation = mean_traffic(data.flat.problem)

    def risk(self, kind, *, noise_of=0):
        return super().risk(kind)


def by_propagation(problem, **options):
    with patch.object(state, "Margins", Unchecked):
        return engine.search(problem, certify=False, **options)


WAYS = {"normal propagation": by_propagation, "scenarios": evrp.solve}


def run(case, args):
    sources, target, way, seed = case
    generate = partial(evrp.generate, args.customers, correlation=args.correlation)
    problem = SOURCES[sources](generate(seed=seed, reliability=target))
    started = process_time()
    plan = WAYS[way](problem, iterations=args.iterations, seed=seed, threads=1).plan
    seconds = process_time() - started
    seen = replay(problem, plan, args.days, seed)
    return Run(seen.cost.mean(), seconds, seen.tightest if not plan.unassigned else 0.0)


def line(target, runs, checked):
    tightest = [each.tightest for each in runs]
    return [
        f"{mean(one.cost / other.cost - 1 for one, other in zip(runs, checked, strict=True)):+.2%}",
        f"{mean(each.seconds for each in runs):.1f}",
        f"{median(tightest):.1%} ({min(tightest):.1%})",
        f"{sum(share >= target for share in tightest)} of {len(runs)}",
    ]


def main():
    parser = add_workers(parser_for(__doc__, data=False))
    parser.add_argument("--problems", type=int, default=6)
    parser.add_argument("--customers", type=int, default=50)
    parser.add_argument("--correlation", type=float, default=0.4)
    parser.add_argument("--iterations", type=int, default=200)
    parser.add_argument("--days", type=int, default=50_000)
    args = parser.parse_args()
    rows = []
    for sources, target in product(SOURCES, TARGETS):
        cases = {way: [(sources, target, way, s) for s in range(args.problems)] for way in WAYS}
        runs = {way: each_of(run, own, args) for way, own in cases.items()}
        for way, own in runs.items():
            rows.append([sources, f"{target:.0%}", way, *line(target, own, runs["scenarios"])])
    header = ["What varies", "Target", "Plans from", "Cost", "Time (s)"]
    print_table([*header, "Tightest limit, median (lowest)", "Reach the target"], rows)


if __name__ == "__main__":
    main()
