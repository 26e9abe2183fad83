"""Plain replays of a plan from the raw file, for the sets that PyVRP cannot judge.

They share no code with evrp. Each returns the plan's cost, or None if it breaks a rule.
"""

import math
import re
from collections import namedtuple
from itertools import accumulate, pairwise

TOLERANCE = 1e-6
AKBAY_VEHICLE_COST = 1000

Row = namedtuple("Row", "kind x y demand pickup delivery opens closes service")


def open_routes(path, plan):
    """Capacitated routes that end at their last customer, with a limited fleet."""
    keys, points, demands = _vrplib(path)
    routes = _used(plan)
    holds = _delivers(routes, demands, keys) and len(routes) <= int(keys["VEHICLES"])
    return sum(sum(_legs(points, "1", route)[:-1]) for route in routes) if holds else None


def cec2020(path, plan):
    """Capacitated routes with a battery that stations fill at once."""
    keys, points, demands = _vrplib(path)
    battery, rate = float(keys["ENERGY_CAPACITY"]), float(keys["ENERGY_CONSUMPTION"])
    routes = _used(plan)
    for route in routes:
        energy = battery
        for stop, leg in zip([*route.stops, None], _legs(points, "1", route), strict=True):
            energy -= rate * leg
            if energy < -TOLERANCE * battery / 100:
                return None
            if stop and stop.id not in demands:
                energy = _charged(stop, energy, battery)
    cost = sum(sum(_legs(points, "1", route)) for route in routes)
    return cost if _delivers(routes, demands, keys) else None


def akbay(path, plan):
    """Electric routes with windows, pickups and deliveries, from a depot at station S0."""
    text = path.read_text()
    given = {key: float(value) for key, value in re.findall(r"(?m)^(\w) .*/([\d.]+)", text)}
    lines = [line.split() for line in text.splitlines()[1:] if line.strip() and "/" not in line]
    rows = {name: Row(kind, *map(float, cells)) for name, kind, *cells in lines}
    points = {name: (row.x, row.y) for name, row in rows.items()}
    routes = _used(plan)
    if not _serves_once(routes, [name for name, row in rows.items() if row.kind == "c"]):
        return None
    cost = 0
    for route in routes:
        legs, visited = _legs(points, "S0", route), [rows[stop.id] for stop in route.stops]
        changes = (row.pickup - row.delivery for row in visited)
        loads = accumulate(changes, initial=sum(row.delivery for row in visited))
        if max(loads) > given["C"] or not _keeps_time_and_charge(route, legs, rows, given):
            return None
        cost += AKBAY_VEHICLE_COST + sum(legs)
    return cost


def _keeps_time_and_charge(route, legs, rows, given):
    battery = energy = given["Q"]
    time = max(route.departure_s or 0, rows["S0"].opens)
    for stop, leg in zip([*route.stops, None], legs, strict=True):
        row = rows[stop.id if stop else "S0"]
        time, energy = max(time + leg / given["v"], row.opens), energy - given["r"] * leg
        if time > row.closes + TOLERANCE or energy < -TOLERANCE * battery / 100:
            return False
        if stop:
            after = _charged(stop, energy, battery) if row.kind == "f" else energy
            time = max(time + row.service + given["g"] * (after - energy), stop.leave_after_s or 0)
            energy = after
    return True


def _vrplib(path):
    text = path.read_text()

    def rows(section):
        body = re.search(rf"{section}_SECTION([^A-Z]*)", text)[1]
        return [line.split() for line in body.strip().splitlines()]

    keys = dict(re.findall(r"(?m)^(\w+) *: *(\S+)", text))
    points = {name: (float(x), float(y)) for name, x, y in rows("NODE_COORD")}
    return keys, points, {name: float(demand) for name, demand in rows("DEMAND")[1:]}


def _used(plan):
    return [route for route in plan.routes if route.stops]


def _legs(points, depot, route):
    names = [depot, *(stop.id for stop in route.stops), depot]
    return [math.dist(points[a], points[b]) for a, b in pairwise(names)]


def _serves_once(routes, customers):
    wanted = set(customers)
    served = [stop.id for route in routes for stop in route.stops if stop.id in wanted]
    return sorted(served) == sorted(wanted)


def _delivers(routes, demands, keys):
    loads = [sum(demands.get(stop.id, 0) for stop in route.stops) for route in routes]
    return _serves_once(routes, demands) and max(loads) <= float(keys["CAPACITY"])


def _charged(stop, energy, battery):
    if stop.charge_to_pct is not None:
        return max(energy, min(stop.charge_to_pct, 100) / 100 * battery)
    return min(battery, energy + (stop.charge_add_pct or 0) / 100 * battery)
