"""Is the promised probability true? Solve generated problems, and replay each plan on new days.

    python bench/calibration.py

Every problem is built to be feasible. A margin is a limit's probability on the new days less its
target, in standard errors, and none should be below -4. The last column shows, for comparison,
how the plan made in mean traffic fares on the same days.
"""

import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, product
from statistics import median
from typing import NamedTuple

from common import parser_for, print_table

import evrp

TARGETS = (0.8, 0.95, 0.99)
CASES = list(product((10, 25, 50, 100), (0.0, 0.5), (1, 2), TARGETS))


class Run(NamedTuple):
    target: float
    solved: bool
    tightest: float
    margin_se: float
    tightest_in_mean_plan: float


def run(seed, case, args):
    customers, correlation, plugs, target = case
    problem = evrp.generate(
        customers, seed=seed, reliability=target, correlation=correlation, plugs=plugs
    )
    seconds = args.seconds * (0.4 + customers / 80)
    replay = partial(evrp.evaluate, problem, scenarios=args.scenarios, seed=seed, threads=1)
    result = evrp.solve(problem, time_limit=seconds, seed=seed, threads=1)
    tightest = replay(result.plan).min_probability
    margin_se = (tightest - target) / math.sqrt(target * (1 - target) / args.scenarios)
    certain = replace(problem, traffic=replace(problem.traffic, sd_mps=0, correlation=0))
    naive = evrp.solve(certain, time_limit=seconds / 8, seed=seed, threads=1).plan
    if not result.evaluation.feasible:
        print(f"Not solved: {case}, seed {seed}. {' '.join(result.diagnosis)}\n")
    solved = result.evaluation.feasible
    return Run(target, solved, tightest, margin_se, replay(naive).min_probability)


def line(target, runs):
    solved = [each for each in runs if each.solved]
    return [
        f"{target:.0%}",
        f"{len(solved)} of {len(runs)}",
        sum(each.margin_se < -4 for each in solved),
        f"{min(each.margin_se for each in solved):+.1f}" if solved else "",
        f"{min(each.tightest for each in solved):.2%}" if solved else "",
        f"{median(each.tightest for each in solved):.2%}" if solved else "",
        f"{median(each.tightest_in_mean_plan for each in runs):.0%}",
    ]


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--runs", type=int, default=3 * len(CASES))
    parser.add_argument("--seconds", type=float, default=1.8, help="for 50 customers")
    parser.add_argument("--scenarios", type=int, default=100_000)
    args = parser.parse_args()
    cases = islice(cycle(CASES), args.runs)
    with ProcessPoolExecutor(2) as pool:
        runs = list(pool.map(partial(run, args=args), range(args.runs), cases))
    header = ["Target", "Solved", "Promises broken", "Least margin (SE)"]
    header += ["Tightest limit, lowest", "Tightest limit, median", "Mean-traffic plan, median"]
    targets = sorted({each.target for each in runs})
    print_table(header, [line(t, [each for each in runs if each.target == t]) for t in targets])


if __name__ == "__main__":
    main()
