"""Check the simulator against the certificate, time a replan, and see what replanning is worth.

    python bench/replanning.py DATA [--days 60] [--replan-every 45] [--solve-time 3]

DATA is the folder that holds futalef/c25_cs3_r15000.xml. Two processes share the work.
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from common import print_table

import evrp
from evrp.evaluation.scenarios import fresh
from evrp.replanning.network import slowed
from evrp.simulation.day import Day
from evrp.simulation.results import Estimate

SLOWDOWNS = (1.0, 1.2)
OPEN_ORDERS = 100
Case = tuple[evrp.Problem, evrp.Plan]


def table(title: str, header: Sequence[str], rows: Iterator[Sequence[object]]) -> None:
    print(f"### {title}\n")
    print_table(header, rows)


def shown(estimate: Estimate, form: str) -> str:
    return f"{estimate.mean:{form}} ({estimate.low:{form}} to {estimate.high:{form}})"


def solved(problem: evrp.Problem, time_limit: float) -> evrp.Plan:
    return evrp.solve(problem, time_limit=time_limit, threads=1).plan


def in_mean_traffic(problem: evrp.Problem) -> evrp.Problem:
    certain = replace(problem.traffic, sd_mps=0.0)
    return replace(problem, traffic=certain, energy_spread_pct=0.0, service_spread_pct=0.0)


def with_every_spread(problem: evrp.Problem) -> evrp.Problem:
    """Add uncertain energy use and service times, and other people's cars."""
    places = [
        replace(p, busy_probability=0.1) if isinstance(p, evrp.Station) else p
        for p in problem.places
    ]
    return replace(problem, places=places, energy_spread_pct=14.0, service_spread_pct=50.0)


def with_spare_plugs(problem: evrp.Problem) -> evrp.Problem:
    places = [replace(p, plugs=None) if isinstance(p, evrp.Station) else p for p in problem.places]
    return replace(problem, places=places)


def agreement(cases: dict[str, Case], days: int, pool: Executor) -> Iterator[Sequence[object]]:
    """Yield each measure by the certificate and by the simulator, on unrelated days."""
    for name, (problem, plan) in cases.items():
        problem = with_spare_plugs(problem)
        certificate = evrp.evaluate(problem, plan, scenarios=100_000)
        simulation = evrp.simulate(problem, plan, days=days, executor=pool)
        late = sum(1 - each.probability for each in certificate.limits if each.kind == "window")
        for measure, expected, found, form in (
            ("Cost", certificate.cost, simulation.cost, ".1f"),
            ("Late stops a day", late, simulation.late_stops, ".3f"),
            ("Faultless days", certificate.day_probability, simulation.faultless_share, ".1%"),
        ):
            yield name, measure, f"{expected:{form}}", shown(found, form)


def midday(problem: evrp.Problem, plan: evrp.Plan, slowdown: float) -> tuple[evrp.Plan, evrp.State]:
    """Return the plan and the state at the moment when 100 orders are left."""
    actual = replace(problem, traffic=slowed(problem.traffic, slowdown))
    whole, part = (Day(actual, plan, fresh(problem, 1, 0).scenario(0)) for _ in range(2))
    whole.run_until(math.inf)
    visits = (visit for vehicle in whole.vehicles for visit in vehicle.journey.visits)
    starts = sorted(visit.start_s for visit in visits if isinstance(visit.place, evrp.Customer))
    part.run_until(starts[-OPEN_ORDERS])
    plan, state = part.known(problem, starts[-OPEN_ORDERS])
    return plan, replace(state, slowdown=slowdown)


def replans(problem: evrp.Problem, morning: evrp.Plan) -> Iterator[Sequence[object]]:
    """Yield a default replan beside keeping the plan, on days that go wrong in several ways."""
    plan, state = midday(problem, morning, 1.0)
    ahead = [stop.id for route in plan.routes for stop in route.stops if stop.id not in state.done]
    stations = [station.id for station in problem.stations if station.id in ahead]
    idle = [name for name in stations if all(name != seen.at for seen in state.vehicles)]
    new = [replace(c, id=f"new {c.id}", closes_s=math.inf) for c in problem.customers[:5]]
    cancelled = [name for name in ahead if name not in stations][::20]
    for name, inputs in {
        "As planned": (plan, state),
        "Five cancelled, five added": (plan, replace(state, cancelled=cancelled, added=new)),
        "A station closes": (plan, replace(state, closed_stations=idle[:1])),
        "Slowdown 1.2": midday(problem, morning, 1.2),
    }.items():
        result = evrp.replan(problem, *inputs, threads=2)
        verdicts = (
            f"{each.cost:.1f}, {'certified' if each.feasible else 'not certified'}, "
            f"{sum(not limit.holds for limit in each.limits)} limits missed"
            for each in (result.kept_evaluation, result.evaluation)
        )
        yield name, *verdicts, len(result.changes), f"{result.runtime_s:.2f}"


def worth(
    name: str, case: Case, naive: evrp.Plan, args: argparse.Namespace, pool: Executor
) -> Iterator[Sequence[object]]:
    """Yield three policies on the same days."""
    problem, certified = case
    policies = {
        "Mean traffic": (naive, None),
        "Certified": (certified, None),
        "Certified, replanned": (certified, 60 * args.replan_every),
    }
    for slowdown in SLOWDOWNS:
        for policy, (plan, every_s) in policies.items():
            days = evrp.simulate(
                problem,
                plan,
                days=args.days,
                replan_every_s=every_s,
                slowdown=slowdown,
                executor=pool,
            )
            yield (
                *(name, slowdown, policy, f"{days.cost.mean:.1f}", shown(days.late_share, ".1%")),
                *(f"{each.mean / 60:.1f}" for each in (days.late_s, days.queue_s, days.overtime_s)),
                *(f"{each.mean:.1%}" for each in (days.low_soc_share, days.stranded_share)),
                f"{days.runtime_s:.1f}",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--days", type=int, default=60)
    parser.add_argument("--replan-every", type=float, default=45, metavar="MINUTES")
    parser.add_argument("--solve-time", type=float, default=3, metavar="SECONDS")
    args = parser.parse_args()
    thesis = evrp.read(args.data / "futalef/c25_cs3_r15000.xml", vehicles=2, reliability=0.8)
    problems = {
        "c25_cs3_r15000": thesis,
        "Generated, 100": evrp.generate(100),
        "Generated, 50, every spread": with_every_spread(evrp.generate(50)),
    }
    large = evrp.generate(OPEN_ORDERS + 25)
    with ProcessPoolExecutor(2) as pool:
        solve = partial(pool.map, partial(solved, time_limit=args.solve_time))
        *certified, morning = solve([*problems.values(), large])
        naive = list(solve(map(in_mean_traffic, problems.values())))
        cases = dict(zip(problems, zip(problems.values(), certified, strict=True), strict=True))
        table(
            f"The simulator on {25 * args.days:,} days, with plugs to spare",
            ("Problem", "Measure", "Certificate", "Simulator (95% interval)"),
            agreement(cases, 25 * args.days, pool),
        )
        table(
            f"Replanning {OPEN_ORDERS} open orders",
            ("Day", "Keeping the plan", "Replanned", "Changes", "Seconds"),
            replans(large, morning),
        )
        table(
            f"The same {args.days} days, replanning every {args.replan_every:g} minutes",
            (
                *("Problem", "Slowdown", "Plan", "Cost", "Late stops (95% interval)", "Late, min"),
                *("Queueing, min", "Overtime, min", "Below the band", "Stranded", "Seconds"),
            ),
            (
                row
                for (name, case), plan in zip(cases.items(), naive, strict=True)
                for row in worth(name, case, plan, args, pool)
            ),
        )


if __name__ == "__main__":
    main()
