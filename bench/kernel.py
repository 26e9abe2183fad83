"""Time the kernel on one thread: beside the reference and NumPy, and with each spread on.

    python bench/kernel.py
    python bench/kernel.py --certify 20000

All run the same two routes on the same draws, and must agree on the cost. The draws come from
the widest build, so set EVRP_KERNEL to see what an older CPU would do.
"""

import argparse
import sys
import time
import timeit
from dataclasses import replace
from functools import cache, partial
from importlib import import_module

import numpy as np
from common import print_table

import evrp
from evrp import reference
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans
from evrp.evaluation.ledger import QUANTITIES, Ledger
from evrp.evaluation.scenarios import fresh, pooled
from evrp.kernel.builds import best_build, builds

SIZES = (1, 30, 128, 1024)
SPEEDS = "mean_mps", "sd_mps"
DAY_S = 86_400
# CPU time leaves out other programs' turns, but Windows counts it too coarsely.
CLOCK = time.perf_counter if sys.platform == "win32" else time.thread_time


def city():
    """Return 26 customers in half-hourly traffic with rush hours, and two routes that charge."""
    rng = np.random.default_rng(0)
    hour = np.arange(48) / 2
    mean_mps = 11 - 4 * np.exp(-((hour - 8.5) ** 2) / 2) - 4 * np.exp(-((hour - 18) ** 2) / 3)
    customers = [
        evrp.Customer(f"c{k}", x_m=x, y_m=y, demand_kg=30, service_s=300, closes_s=13 * 3600)
        for k, (x, y) in enumerate(rng.uniform(-5000, 5000, (26, 2)))
    ]
    station = evrp.Station("s", x_m=900, y_m=0, curve=evrp.ChargingCurve.from_power(50), plugs=1)
    use = evrp.Consumption.from_physics(mass_kg=2200, frontal_area_m2=4, drag_coefficient=0.35)
    problem = evrp.Problem(
        places=[evrp.Depot("d", x_m=0, y_m=0, closes_s=14 * 3600), *customers, station],
        vehicles=[evrp.VehicleType(battery_kwh=12, consumption=use)],
        traffic=evrp.Traffic(mean_mps=mean_mps, sd_mps=0.15 * mean_mps),
        costs=evrp.Costs(per_travel_s=0.01, per_kwh=0.3, per_charging_s=0.01),
    )
    stops, charge = [evrp.Stop(each.id) for each in customers], evrp.Stop("s", charge_to_pct=85)
    routes = [[*own[:8], charge, *own[8:]] for own in (stops[:13], stops[13:])]
    return problem, evrp.Plan([evrp.Route(route, departure_s=8 * 3600) for route in routes])


def with_reference(problem, plan, sample):
    total = 0.0
    for day in map(sample.scenario, range(sample.count)):
        journeys = [reference.run_route(problem, route, day) for route in plan.routes]
        reference.plugs_short(problem, journeys)
        for journey in journeys:
            total += reference.route_cost(problem, journey)
            for visit in journey.visits:
                reference.limits_held(problem, journey, visit)
    return total / sample.count


class NumpyKernel:
    """The kernel's work on this problem, vectorised over scenarios. Draws are made beforehand."""

    def __init__(self, flat, plan, sample):
        self.flat, self.count = flat, sample.count
        self.plans = FlatPlans.of(flat, plan)
        traffic = flat.problem.traffic
        self.mean, self.sd = traffic.mean_mps[0], traffic.sd_mps[0]
        self.mean_step = np.roll(self.mean, -1) - self.mean
        self.sd_step = np.roll(self.sd, -1) - self.sd
        self.lanes = np.arange(sample.count)
        self.draws = cache(
            lambda arc: np.array([[sample.z(arc, k, s) for s in self.lanes] for k in range(48)])
        )

    def __call__(self):
        return sum(self.route(r) for r in range(len(self.plans.vehicle))).mean()

    def speeds(self, arc, clock_s):
        position = clock_s * (48 / DAY_S)
        slot = position.astype(np.intp)
        part = position - slot
        slot %= 48
        mean = self.mean.take(slot) + part * self.mean_step.take(slot)
        sd = self.sd.take(slot) + part * self.sd_step.take(slot)
        return np.maximum(mean + sd * self.draws(arc).take(slot * self.count + self.lanes), 0.5)

    def route(self, r):
        problem, plans = self.flat.problem, self.plans
        van, costs = problem.vehicles[0], problem.costs
        use, stops = van.consumption, slice(*plans.first_stop[r : r + 2])
        clock_s, soc = np.full(self.count, plans.departure_s[r]), np.full(self.count, 100.0)
        cost, all_held, held = np.zeros(self.count), np.ones(self.count, bool), []
        here, load_kg = 0, float(self.flat.sites["demand_kg"][plans.site[stops]].sum())
        for site, level in zip(
            [*plans.site[stops].tolist(), 0], [*plans.amount_pct[stops], 0], strict=True
        ):
            place, distance_m = problem.places[site], problem.distance_m.item(here, site)
            speed = self.speeds(here * len(problem.places) + site, clock_s)
            travel_s, moved = distance_m / speed, distance_m * (use.mass_kg + load_kg)
            kwh = moved * use.rolling + speed * (
                moved * use.rolling_per_mps + distance_m * use.drag * speed
            )
            kwh *= np.where(kwh > 0, 1 / use.drive_efficiency, use.regen_efficiency)
            soc = np.minimum(soc - kwh * (100 / van.battery_kwh), np.maximum(soc, van.max_soc_pct))
            clock_s = np.maximum(clock_s + travel_s, place.opens_s)
            cost += costs.per_travel_s * travel_s + costs.per_kwh * kwh
            checks = [clock_s <= place.closes_s, soc >= van.min_soc_pct]
            clock_s += getattr(place, "service_s", 0.0)
            if isinstance(place, evrp.Station):
                curve = (
                    place.curve.soc_pct,
                    self.flat.curves["time_s"][0, : len(place.curve.soc_pct)],
                )
                after = np.maximum(soc, level)
                charging_s = np.interp(after, *curve) - np.interp(soc, *curve)
                clock_s, soc, cost = (
                    clock_s + charging_s,
                    after,
                    cost + costs.per_charging_s * charging_s,
                )
                checks.append((soc >= van.min_soc_pct) & (soc <= van.max_soc_pct))
            for check in checks:
                held.append(np.count_nonzero(check))
                all_held &= check
            here, load_kg = site, load_kg - getattr(place, "demand_kg", 0.0)
        return cost


def as_routes(core, plans, sample):
    return core.tally_routes(plans, sample)[1][:, 1].sum() / len(plans) / sample.count


def as_plans(core, plans, sample, pivots=None):
    ledger = Ledger(plans, range(sample.count), pivots=pivots)
    core.run_plans(plans, sample, ledger)
    return ledger.cost.mean()


def contenders(problem, plan, count):
    """Yield a name, a function that returns the mean cost, and how many plans it runs."""
    flat, sample = Flat(problem), pooled(problem, count, 0)
    plans = FlatPlans.of(flat, *[plan] * 100)
    yield "Reference", partial(with_reference, problem, plan, sample), 1
    yield "NumPy, routes", NumpyKernel(flat, plan, sample), 1
    for build, module in builds("evrp._core").items():
        core = import_module(module)
        yield f"Kernel, {build}, routes", partial(as_routes, core, plans, sample), 100
        yield (
            f"Kernel, {build}, plans with plugs",
            partial(as_plans, core, plans, sample),
            100,
        )
        certificate = partial(as_plans, core, plans, fresh(problem, count, 0))
        yield f"Kernel, {build}, plans with fresh draws", certificate, 100


def fastest_seconds(runs, repeats):
    """Time the runs in turn, so that a slow spell of the machine falls on all alike."""
    rounds = [[timeit.timeit(run, timer=CLOCK, number=1) for run in runs] for _ in range(repeats)]
    return np.min(rounds, axis=0)


def against_peers(problem, plan, legs, repeats):
    nanoseconds = {}
    for count in SIZES:
        expected = with_reference(problem, plan, pooled(problem, count, 0))
        for name, run, plans in contenders(problem, plan, count):
            if "fresh" not in name and not np.isclose(run(), expected, rtol=1e-9):
                raise SystemExit(f"{name} disagrees with the reference at {count} scenarios")
            (seconds,) = fastest_seconds([run], min(repeats, 3) if name == "Reference" else repeats)
            nanoseconds.setdefault(name, []).append(1e9 * seconds / (plans * legs * count))
    print(f"Nanoseconds a leg and scenario, and the speed-up at {SIZES[-1]:,} scenarios.\n")
    rows = []
    for name, row in nanoseconds.items():
        gains = [nanoseconds[peer][-1] / row[-1] for peer in ("Reference", "NumPy, routes")]
        cells = (f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in row + gains)
        rows.append([name, *cells])
    print_table(["Scenarios", *(f"{size:,}" for size in SIZES), "On reference", "On NumPy"], rows)


def with_spreads(problem):
    """Return the problem with each further spread on in turn, and with all of them."""
    *others, station = problem.places
    spreads = {
        "Energy use": {"energy_spread_pct": 12},
        "Service times": {"service_spread_pct": 50},
        "Busy station": {"places": [*others, replace(station, busy_probability=0.2)]},
        "Skewed speeds": {"traffic": replace(problem.traffic, skew=0.5)},
    }
    everything = {name: value for each in spreads.values() for name, value in each.items()}
    changes = {"Speeds alone": {}, **spreads, "All": everything}
    return {name: replace(problem, **change) for name, change in changes.items()}


def uses(core, problem, plan):
    """Return the kernel's work for a search, for a pooled check, and for the certificate."""
    plans, count = FlatPlans.of(Flat(problem), *[plan] * 20), SIZES[-1]
    searched, certified = pooled(problem, count, 0), fresh(problem, count, 0)
    pivots = np.zeros((len(plans.site) + len(plans.vehicle), QUANTITIES))
    return [
        partial(as_routes, core, plans, searched),
        partial(as_plans, core, plans, searched),
        partial(as_plans, core, plans, certified),
        partial(as_plans, core, plans, searched, pivots),
        partial(as_plans, core, plans, certified, pivots),
    ]


def by_spread(problem, plan, legs, repeats):
    core, problems = best_build("evrp._core"), with_spreads(problem)
    runs = [run for each in problems.values() for run in uses(core, each, plan)]
    table = fastest_seconds(runs, repeats).reshape(len(problems), -1) / (20 * legs * SIZES[-1])
    print(f"\nNanoseconds a leg and scenario in {core.__name__}, and over the first row.\n")
    rows = [
        [name, *(f"{1e9 * s:.2f} ({s / base:.2f})" for s, base in zip(row, table[0], strict=True))]
        for name, row in zip(problems, table, strict=True)
    ]
    kinds = "Routes", "Plans", "Plans, fresh", "With moments", "With moments, fresh"
    print_table(["Uncertain", *kinds], rows)
    plain, in_full = table[0, 2] / table[0, 1], table[0, 4] / table[0, 3]
    print(f"\nFresh draws over pooled ones: {plain:.2f}, and with moments {in_full:.2f}.")


def certify(places):
    """Evaluate routes of 20 stops each, with open ends, length bands and random spreads."""
    from resource import RUSAGE_SELF, getrusage  # Windows has none

    problem = evrp.generate(places - 11, stations=10)
    speeds = {name: np.tile(getattr(problem.traffic, name)[0], (2, 1)) for name in SPEEDS}
    problem = replace(
        problem,
        vehicles=[replace(problem.vehicles[0], end="last")],
        traffic=evrp.Traffic(**speeds, length_bands_m=[3000]),
        energy_spread_pct=12,
        service_spread_pct=50,
    )
    stops = [evrp.Stop(each.id) for each in problem.customers]
    plan = evrp.Plan([evrp.Route(stops[k : k + 20]) for k in range(0, len(stops), 20)])
    started = time.process_time()
    matrix_gb = problem.distance_m.nbytes / 1e9
    measured = time.process_time()
    scenarios = evrp.evaluate(problem, plan, threads=1).scenarios
    peak_gb = getrusage(RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(
        f"{len(problem.places):,} places on {scenarios:,} scenarios: {measured - started:.1f} s "
        f"for the distances and {time.process_time() - measured:.1f} s to evaluate. The peak is "
        f"{peak_gb:.2f} GB, {matrix_gb:.2f} of it distances."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=15, help="the fastest one counts")
    parser.add_argument("--certify", type=int, metavar="PLACES", help="evaluate one large plan")
    options = parser.parse_args()
    if options.certify:
        certify(options.certify)
        return
    problem, plan = city()
    legs = sum(len(route.stops) + 1 for route in plan.routes)
    against_peers(problem, plan, legs, options.repeats)
    by_spread(problem, plan, legs, options.repeats)


if __name__ == "__main__":
    main()
