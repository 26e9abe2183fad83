"""What reliability costs, beside planning in mean traffic with padded speeds and range.

    python bench/price_of_reliability.py

The baseline is solved for a grid of paddings. With hindsight, each problem and target then takes
the cheapest of those plans that reaches the target, even if the sample is too small to prove it.
Every plan is judged in the true traffic, on the same new days. Costs are relative to the unpadded
mean-traffic plan.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import mean

from common import parser_for, print_table

import evrp

TARGETS = (0.5, 0.8, 0.9, 0.95, 0.99)
SLOWER = (0, 0.02, 0.04, 0.07, 0.1, 0.14, 0.19, 0.25)
RESERVES_PCT = (0, 1, 3)


def padded(problem, slower, reserve_pct):
    """Return the problem in certain traffic, with speeds cut and the battery's floor raised."""
    speeds = problem.traffic.mean_mps * (1 - slower)
    vans = [replace(van, min_soc_pct=van.min_soc_pct + reserve_pct) for van in problem.vehicles]
    traffic = replace(problem.traffic, mean_mps=speeds, sd_mps=0, correlation=0)
    return replace(problem, traffic=traffic, vehicles=vans)


def study(seed, args):
    """Return, by target, the relative cost of the certified and of the best padded plan."""
    problem = evrp.generate(args.customers, seed=seed, correlation=args.correlation)
    solve = partial(evrp.solve, time_limit=args.seconds, seed=seed, threads=1)
    replay = partial(evrp.evaluate, problem, scenarios=50_000, seed=seed, threads=1)
    rivals = [replay(solve(padded(problem, *pad)).plan) for pad in product(SLOWER, RESERVES_PCT)]
    unpadded = rivals[0].cost

    def cheapest(evaluations, target):
        reaching = [e for e in evaluations if not e.faults and e.min_probability >= target]
        return min((each.cost / unpadded for each in reaching), default=None)

    costs = {}
    for target in TARGETS:
        ours = solve(replace(problem, reliability=evrp.Reliability(target)))
        certified = [replay(ours.plan)] if ours.evaluation.feasible else []
        costs[target] = cheapest(certified, target), cheapest(rivals, target)
    return costs


def line(target, pairs):
    """Compare costs on the problems where both ways reach the target."""
    both = [pair for pair in pairs if None not in pair]
    reached = [sum(cost is not None for cost in side) for side in zip(*pairs, strict=True)]
    extra = [f"{mean(side) - 1:+.1%}" for side in zip(*both, strict=True)] or ["", ""]
    saving = f"{mean(1 - ours / theirs for ours, theirs in both):.1%}" if both else ""
    return [f"{target:.0%}", *(f"{count} of {len(pairs)}" for count in reached), *extra, saving]


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--problems", type=int, default=6)
    parser.add_argument("--customers", type=int, default=40)
    parser.add_argument("--correlation", type=float, default=0.3)
    parser.add_argument("--seconds", type=float, default=1.5, help="for each solve")
    args = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        studies = list(pool.map(partial(study, args=args), range(args.problems)))
    header = ["Target", "Reached, certified", "Reached, padded"]
    header += ["Extra cost, certified", "Extra cost, best padding", "Saving"]
    print_table(header, [line(target, [each[target] for each in studies]) for target in TARGETS])


if __name__ == "__main__":
    main()
