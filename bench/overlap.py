"""What a break on the charger and charging while reloading save, against one after the other.

    python bench/overlap.py

Both ways are searched with the same seeds and iterations, and replayed by code that shares none
with the solver. To keep charging apart from reloading, the depot's charger is moved a metre away.
To keep it apart from the break, the break is taken out of the shift and paid for as a fixed cost.
That needs days on which a break delays no order, so those have no windows.
"""

import math
from dataclasses import replace
from statistics import mean

import days
from common import parser_for, print_table
from replay import replay
from workers import add_workers, each_of

import evrp

BREAK_S = 2700


def break_on_the_charger(problem):
    """Return both problems, and the time that each route of the second takes besides."""
    places = [
        replace(place, opens_s=0, closes_s=math.inf) if isinstance(place, evrp.Customer) else place
        for place in problem.places
    ]
    (van,) = problem.vehicles
    paid = van.fixed_cost + BREAK_S * problem.costs.per_duration_s
    together = replace(van, break_s=BREAK_S)
    apart = replace(van, max_duration_s=van.max_duration_s - BREAK_S, fixed_cost=paid)
    return *(replace(problem, places=places, vehicles=[v]) for v in (together, apart)), BREAK_S


def charging_while_reloading(problem):
    together = days.with_reloads(problem)
    *places, plug = together.places
    return together, replace(together, places=[*places, replace(plug, x_m=1)]), 0


def run(case, args):
    """Return the cost, the hours and the routes of each way."""
    study, seed = case
    together, apart, besides_s = study(evrp.generate(args.customers, seed=seed))
    figures = []
    for problem, extra_s in (together, 0), (apart, besides_s):
        result = evrp.solve(problem, iterations=args.iterations, seed=seed, threads=1)
        assert result.evaluation.feasible, result.diagnosis
        seen, routes = replay(problem, result.plan, args.days, seed), result.evaluation.vehicles
        figures.append(
            (seen.cost.mean(), (seen.duration_s.mean() + routes * extra_s) / 3600, routes)
        )
    return figures


def line(study, runs):
    cost, hours, _ = ([1 - ours[k] / theirs[k] for ours, theirs in runs] for k in range(3))
    minutes = mean(60 * (theirs[1] - ours[1]) / theirs[2] for ours, theirs in runs)
    return [
        study.__name__.replace("_", " ").capitalize(),
        f"{mean(cost):.1%} ({min(cost):.1%} to {max(cost):.1%})",
        f"{mean(hours):.1%}",
        f"{minutes:.0f}",
        f"{sum(ours[2] for ours, _ in runs)} against {sum(theirs[2] for _, theirs in runs)}",
    ]


def main():
    parser = add_workers(parser_for(__doc__, data=False))
    parser.add_argument("--problems", type=int, default=8)
    parser.add_argument("--customers", type=int, default=50)
    parser.add_argument("--iterations", type=int, default=300)
    parser.add_argument("--days", type=int, default=5000)
    args = parser.parse_args()
    rows = [
        line(study, each_of(run, [(study, seed) for seed in range(args.problems)], args))
        for study in (break_on_the_charger, charging_while_reloading)
    ]
    print_table(["", "Cost saved", "Hours saved", "Minutes saved a route", "Routes"], rows)


if __name__ == "__main__":
    main()
