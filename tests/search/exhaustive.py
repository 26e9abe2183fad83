"""Small problems on a street grid, and their best plans by trying everything.

Legs take whole steps of charge and curves bend at whole steps, so trying every whole amount finds
the optimum, unless a window makes a part of a step worth while. A solver may then do better, but
never worse. Nothing here shares code with the solver.
"""

import heapq
import math
from collections import defaultdict
from functools import cache
from itertools import combinations, permutations

import numpy as np
from solver_cases import customer, day, station, van
from strategies import pick

import evrp

STEP = 10
"""A block in kilometres, and so in SOC points."""
CURVES = [
    evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 5000]),
    evrp.ChargingCurve(soc_pct=[0, 60, 80, 100], time_s=[0, 1200, 2200, 5000]),
    evrp.ChargingCurve(soc_pct=[0, 40, 100], time_s=[0, 400, 6000]),
]


def grid_problem(seed, customers):
    rng = np.random.default_rng(seed)

    def corner():
        return STEP * rng.integers(-3, 4, 2)

    def window():
        opens_s = rng.uniform(0, 25_000)
        return pick(rng, {}, {}, {"opens_s": opens_s, "closes_s": opens_s + rng.uniform(3e3, 2e4)})

    places = [
        customer(f"c{k}", *corner(), demand_kg=rng.integers(1, 5), service_s=300, **window())
        for k in range(customers)
    ] + [
        station(f"s{k}", *corner(), curve=pick(rng, *CURVES), price_per_kwh=pick(rng, 0, 1, 3))
        for k in range(4)
    ]
    points = np.array([(0, 0), *((place.x_m, place.y_m) for place in places)])
    costs = {"per_charging_s": pick(rng, 0, 0.01, 0.03), "per_bill": pick(rng, 0, 0, 1)}
    return day(
        *places,
        roads=evrp.Roads(distance_m=np.abs(points[:, None] - points).sum(axis=2)),
        vehicles=[van(max_soc_pct=pick(rng, 70, 100), payload_kg=12, fixed_cost=pick(rng, 0, 50))],
        costs=evrp.Costs(per_m=1e-3, **costs),
        charge_by=pick(rng, "to", "add"),
        full_recharge=pick(rng, False, False, False, True),
    )


def charges(problem, place, soc):
    """Yield the level, time and cost of every whole charge at a station."""
    top, costs = int(problem.vehicles[0].max_soc_pct), problem.costs
    for level in [top] if problem.full_recharge else range(soc + STEP, top + 1, STEP):
        before_s, after_s = np.interp([soc, level], place.curve.soc_pct, place.curve.time_s)
        bill = (level - soc) / 100 * problem.vehicles[0].battery_kwh * place.price_per_kwh
        spent_s = after_s - before_s
        yield level, spent_s, costs.per_charging_s * spent_s + costs.per_bill * bill


def best_route_cost(problem, names):
    """The cheapest way to serve these customers in order, by Dijkstra over levels and times."""
    vehicle, targets = problem.vehicles[0], [*names, "depot"]
    if sum(problem.place(name).demand_kg for name in names) > vehicle.payload_kg:
        return math.inf
    queue = [(vehicle.fixed_cost, 0.0, 0, "depot", int(vehicle.max_soc_pct))]
    earliest_s = defaultdict(lambda: math.inf)
    while queue:
        cost, time_s, served, here, soc = heapq.heappop(queue)
        if served == len(targets):
            return cost
        if time_s >= earliest_s[served, here, soc]:
            continue
        earliest_s[served, here, soc] = time_s
        for place in problem.place(targets[served]), *problem.stations:
            km = round(problem.distance_m[problem.position(here), problem.position(place.id)] / 1e3)
            start_s = max(time_s + 100 * km, place.opens_s)
            if km > soc or start_s > place.closes_s or place.id == here:
                continue
            if isinstance(place, evrp.Station):
                for level, spent_s, price in charges(problem, place, soc - km):
                    label = cost + km + price, start_s + spent_s, served, place.id, level
                    heapq.heappush(queue, label)
            else:
                leave_s = start_s + getattr(place, "service_s", 0)
                heapq.heappush(queue, (cost + km, leave_s, served + 1, place.id, soc - km))
    return math.inf


def best_plan_cost(problem):
    """The cheapest way to share the customers among routes, and to order each."""

    @cache
    def one_route(names):
        return min(best_route_cost(problem, order) for order in permutations(names))

    def shared(names):
        if not names:
            return 0.0
        first, *rest = names
        return min(
            one_route((first, *mates)) + shared([name for name in rest if name not in mates])
            for count in range(len(rest) + 1)
            for mates in combinations(rest, count)
        )

    return shared([each.id for each in problem.customers])
