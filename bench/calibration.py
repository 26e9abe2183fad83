"""Is the promised probability true? Solve generated problems, and replay each plan on new days.

    python bench/calibration.py

Speeds, energy use and service times vary, and stations may be busy. The problems take turns at the
rules of the working day. The replay shares no code with the solver. A margin is the tightest
limit's probability on the new days less its target, in standard errors, and none should be below
-4. The last column shows how the plan made for the mean day fares on the same days.
"""

import math
from dataclasses import replace
from functools import reduce
from itertools import cycle, islice, product
from statistics import median
from typing import NamedTuple

import days
from common import parser_for, print_table
from replay import replay
from workers import add_workers, each_of

import evrp

TARGETS = (0.8, 0.95, 0.99)
RULES = {
    "none": (),
    "break window": (days.with_break,),
    "driving limit": (days.with_driving_limit,),
    "reloads": (days.with_reloads,),
    "pickups, windows, releases, plugs on site, open end": (days.with_varied_orders,),
    "all together": (days.with_break, days.with_reloads, days.with_varied_orders),
}
CASES = list(product((15, 50), ((0.0, 2), (0.5, 1)), RULES, TARGETS))
BROKEN_SE = -4


class Run(NamedTuple):
    rules: str
    target: float
    solved: bool
    tightest: float
    margin_se: float
    tightest_in_mean_plan: float


def on_the_mean_day(problem):
    places = [
        replace(place, busy_probability=0) if isinstance(place, evrp.Station) else place
        for place in problem.places
    ]
    traffic = replace(problem.traffic, sd_mps=0, correlation=0)
    return replace(
        problem, places=places, traffic=traffic, energy_spread_pct=0, service_spread_pct=0
    )


def run(numbered, args):
    seed, (customers, (correlation, plugs), rules, target) = numbered
    problem = evrp.generate(
        customers, seed=seed, reliability=target, correlation=correlation, plugs=plugs
    )
    problem = reduce(lambda p, add: add(p), (*RULES[rules], days.with_every_source), problem)
    result = evrp.solve(problem, iterations=args.iterations, seed=seed, threads=1)
    naive = evrp.solve(on_the_mean_day(problem), iterations=args.iterations // 4, threads=1)
    tightest = replay(problem, result.plan, args.days, seed).tightest
    margin_se = (tightest - target) / math.sqrt(target * (1 - target) / args.days)
    if not (solved := result.evaluation.feasible):
        print(f"Not solved: {problem.name}, {rules}, {target}. {' '.join(result.diagnosis)}\n")
    naive_tightest = replay(problem, naive.plan, args.days // 10, seed).tightest
    return Run(rules, target, solved, tightest, margin_se, naive_tightest)


def counts(runs):
    margins = [each.margin_se for each in runs if each.solved]
    broken = sum(margin < BROKEN_SE for margin in margins)
    return [f"{len(margins)} of {len(runs)}", broken, f"{min(margins, default=math.nan):+.1f}"]


def shares(runs):
    tightest = [each.tightest for each in runs if each.solved] or [math.nan]
    naive = median(each.tightest_in_mean_plan for each in runs)
    return [f"{min(tightest):.2%}", f"{median(tightest):.2%}", f"{naive:.0%}"]


def grouped(runs, field):
    keys = dict.fromkeys(getattr(each, field) for each in runs)
    return [(key, [each for each in runs if getattr(each, field) == key]) for key in keys]


def main():
    parser = add_workers(parser_for(__doc__, data=False))
    parser.add_argument("--runs", type=int, default=len(CASES))
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--days", type=int, default=100_000)
    args = parser.parse_args()
    runs = each_of(run, enumerate(islice(cycle(CASES), args.runs)), args)
    header = ["Solved", "Promises broken", "Least margin (SE)"]
    figures = ["Tightest limit, lowest", "Tightest limit, median", "Mean-day plan, median"]
    rows = [[f"{t:.0%}", *counts(own), *shares(own)] for t, own in grouped(runs, "target")]
    print_table(["Target", *header, *figures], rows)
    print_table(["Rules", *header], [[name, *counts(own)] for name, own in grouped(runs, "rules")])


if __name__ == "__main__":
    main()
