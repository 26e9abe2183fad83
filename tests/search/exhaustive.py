"""Small problems on a street grid, and their best plans by trying everything.

Legs take whole steps of charge and curves bend at whole steps, so trying every whole amount finds
the optimum, unless a window or a break makes a part of a step, or a later start, worth while.
A solver may then do better, but never worse. Nothing here shares code with the solver.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, permutations
from typing import NamedTuple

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
    costs = {"per_charging_s": pick(rng, 0, 0.01, 0.03), "per_bill": pick(rng, 0, 0, 1)}
    return day(
        *places,
        roads=street_grid([evrp.Depot("depot", x_m=0, y_m=0), *places]),
        vehicles=[van(max_soc_pct=pick(rng, 70, 100), payload_kg=12, fixed_cost=pick(rng, 0, 50))],
        costs=evrp.Costs(per_m=1e-3, **costs),
        charge_by=pick(rng, "to", "add"),
        full_recharge=pick(rng, False, False, False, True),
    )


def working_day_problem(seed, customers):
    """A grid problem under a random mix of the working day's rules."""
    rng, plain = np.random.default_rng([seed, 1]), grid_problem(seed, customers)
    rules = {
        **pick(rng, {}, {"max_trips": 3, "reload_s": 900, "payload_kg": 5, "fixed_cost": 200}),
        **pick(rng, {}, {}, {"end": "last"}, {"end": "yard"}),
        **pick(
            rng,
            {},
            {"break_s": 1800, "break_earliest_s": 6000, "break_latest_s": 14_000},
            {"break_s": 1800, "max_driving_s": 12_000},
        ),
    }
    stations = list(plain.stations[:3])
    orders = [replace(each, **extras(rng, each)) for each in plain.customers]
    if rng.random() < 0.4:
        stations.append(station("on site", orders[0].x_m / 1e3, orders[0].y_m / 1e3))
        orders[0] = replace(orders[0], charger="on site", service_s=1800)
    if rng.random() < 0.5:
        stations.append(station("at the depot", 0))
    places = [*plain.depots, evrp.Depot("yard", x_m=2e3 * STEP, y_m=0), *orders, *stations]
    return replace(
        plain,
        places=places,
        roads=street_grid(places),
        vehicles=[replace(plain.vehicles[0], depot="depot", max_soc_pct=100, **rules)],
        costs=replace(plain.costs, per_duration_s=pick(rng, 0, 0.01)),
    )


def extras(rng, order):
    later = {}
    if order.closes_s < math.inf:
        later = {"other_windows": [(order.closes_s + 3000, order.closes_s + 12_000)]}
    return later | pick(rng, {}, {"pickup_kg": rng.integers(1, 6)}, {}, {"release_s": 4000})


def street_grid(places):
    points = np.array([(place.x_m, place.y_m) for place in places])
    return evrp.Roads(distance_m=np.abs(points[:, None] - points).sum(axis=2))


class Label(NamedTuple):
    """A way to have made the first `done` of a route's fixed stops."""

    cost: float
    time_s: float
    done: int
    here: str
    soc: int
    driven_s: float = 0
    rested: bool = False


def charger_of(problem, place):
    if isinstance(place, evrp.Depot):
        return next((s for s in problem.stations if s.id == "at the depot"), None)
    if isinstance(place, evrp.Customer):
        return place.charger and problem.place(place.charger)
    return place


@cache
def from_empty_s(curve, soc):
    return float(np.interp(soc, curve.soc_pct, curve.time_s))


def charges(problem, place, soc):
    """Yield the level, time and cost of every whole charge at a place, and of none."""
    top, costs = int(problem.vehicles[0].max_soc_pct), problem.costs
    if not isinstance(place, evrp.Station):
        yield soc, 0, 0
    if not (plug := charger_of(problem, place)):
        return
    for level in [top] if problem.full_recharge else range(soc + STEP, top + 1, STEP):
        bill = (level - soc) / 100 * problem.vehicles[0].battery_kwh * plug.price_per_kwh
        spent_s = from_empty_s(plug.curve, level) - from_empty_s(plug.curve, soc)
        yield level, spent_s, costs.per_charging_s * spent_s + costs.per_bill * bill


def stays(vehicle, place, arrival_s, rested):
    """Yield when a charge could start and the rest be over, and whether that includes a break."""
    work_s = vehicle.reload_s if isinstance(place, evrp.Depot) else place.service_s
    earliest_s, latest_s = vehicle.break_earliest_s, vehicle.break_latest_s
    if rested:
        earliest_s, latest_s = 0, math.inf
    for opens_s, closes_s in [
        (place.opens_s, place.closes_s),
        *getattr(place, "other_windows", ()),
    ]:
        start_s, break_start_s = max(arrival_s, opens_s), max(arrival_s, earliest_s)
        if start_s > closes_s:
            continue
        yield start_s, start_s + work_s, False
        over_s = break_start_s + vehicle.break_s
        first = over_s <= closes_s and (earliest_s <= start_s or start_s + work_s > latest_s)
        if isinstance(place, evrp.Station) or first:
            over_s = max(over_s, opens_s) + work_s
        else:
            break_start_s = max(start_s + work_s, earliest_s)
            over_s = break_start_s + vehicle.break_s
        if vehicle.break_s and break_start_s <= latest_s:
            yield start_s, over_s, True


def drive(problem, label, name):
    """Return a label on arrival at a place, or None if the battery or the driver cannot do it."""
    km = round(problem.distance_m.item(problem.position(label.here), problem.position(name)) / 1e3)
    driven_s = label.driven_s + 100 * km
    if km > label.soc or driven_s > problem.vehicles[0].max_driving_s:
        return None
    cost, time_s = (
        label.cost + km + problem.costs.per_duration_s * 100 * km,
        label.time_s + 100 * km,
    )
    return Label(cost, time_s, label.done, name, label.soc - km, driven_s, label.rested)


def visits(problem, label, place, ready_s):
    """Yield every way to go to a place and be done there, leaving no sooner than `ready_s`."""
    if place.id == label.here or not (there := drive(problem, label, place.id)):
        return
    vehicle = problem.vehicles[0]
    done = label.done + (not isinstance(place, evrp.Station))
    for start_s, over_s, rests in stays(vehicle, place, there.time_s, label.rested):
        driven_s = 0 if rests or vehicle.max_driving_s == math.inf else there.driven_s
        for level, charging_s, price in charges(problem, place, there.soc):
            leave_s = max(over_s, start_s + charging_s, ready_s)
            cost = there.cost + price + problem.costs.per_duration_s * (leave_s - there.time_s)
            yield Label(cost, leave_s, done, place.id, level, driven_s, label.rested or rests)


def cost_at_the_end(problem, label):
    vehicle = problem.vehicles[0]
    last = label if vehicle.end == "last" else drive(problem, label, vehicle.end or "depot")
    on_time = last and (last.rested or last.time_s <= vehicle.break_latest_s)
    return last.cost if on_time else math.inf


def fits(vehicle, trip):
    on_board = (
        sum(each.pickup_kg for each in trip[:k]) + sum(each.demand_kg for each in trip[k:])
        for k in range(len(trip) + 1)
    )
    return max(on_board) <= vehicle.payload_kg


def is_beaten(label, cheaper):
    return any(
        other.time_s <= label.time_s and other.soc >= label.soc and other.driven_s <= label.driven_s
        for other in cheaper[label.done, label.here, label.rested]
    )


def best_trips_cost(problem, trips):
    """The cheapest way to make these trips in order, by Dijkstra over levels and times."""
    vehicle, fixed = problem.vehicles[0], []
    for trip in trips:
        fixed.append((problem.place("depot"), max(each.release_s for each in trip)))
        fixed += [(each, 0) for each in trip]
    queue = [Label(vehicle.fixed_cost, fixed[0][1], 1, "depot", int(vehicle.max_soc_pct))]
    cheaper, best = defaultdict(list), math.inf
    while queue and queue[0].cost < best:
        label = heapq.heappop(queue)
        if is_beaten(label, cheaper):
            continue
        cheaper[label.done, label.here, label.rested].append(label)
        if label.done == len(fixed):
            best = min(best, cost_at_the_end(problem, label))
            if vehicle.end == "last":
                continue
        for place, ready_s in *fixed[label.done :][:1], *((each, 0) for each in problem.stations):
            for onward in visits(problem, label, place, ready_s):
                if not is_beaten(onward, cheaper):
                    heapq.heappush(queue, onward)
    return best


def best_route_cost(problem, names):
    """The cheapest way to serve these customers in order, with reloads anywhere between them."""
    vehicle, orders, best = problem.vehicles[0], list(map(problem.place, names)), math.inf
    for reloads in range(vehicle.max_trips):
        for cuts in combinations(range(1, len(orders)), reloads):
            trips = [orders[start:end] for start, end in pairwise((0, *cuts, len(orders)))]
            if all(fits(vehicle, trip) for trip in trips):
                best = min(best, best_trips_cost(problem, trips))
    return best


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
