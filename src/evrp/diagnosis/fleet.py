"""Sums that prove a fleet too small, however its routes are drawn."""

import math
from collections.abc import Iterator, Sequence

from evrp.explain.findings import Finding, Kind
from evrp.explain.words import listed
from evrp.model import loads
from evrp.model.places import Customer
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType

_MOST_GROUPS = 50
_SLACK = 1e-3


def fleet_too_small(problem: Problem, orders: Sequence[Customer]) -> list[Finding]:
    """Return why these orders, or those that accept only some types, need more vehicles."""
    if found := list(_shortages(problem, orders, problem.vehicles, "orders", "whole fleet")):
        return found
    groups = dict.fromkeys(frozenset(each.vehicles) for each in orders if each.vehicles)
    for group in list(groups)[:_MOST_GROUPS]:
        own = [each for each in orders if each.vehicles and group.issuperset(each.vehicles)]
        vans = [each for each in problem.vehicles if each.id in group]
        who = f"orders that accept only {listed([each.id for each in vans])}"
        found += _shortages(problem, own, vans, who, "fleet of that kind")
    return found


def _shortages(
    problem: Problem, orders: Sequence[Customer], vans: Sequence[VehicleType], who: str, fleet: str
) -> Iterator[Finding]:
    counted = [
        (math.inf if van.count is None else van.count, van) for van in vans if van.count != 0
    ]
    dimensions = loads.load_dimensions(problem)
    for k, name in enumerate(dimensions):
        capacities = (n * v.max_trips * loads.capacities_of(v, dimensions)[k] for n, v in counted)
        room = sum(each for each in capacities if each > 0)
        verb, unit = {loads.MASS: ("weigh", "kg"), loads.VOLUME: ("take", "m3")}.get(
            name, ("take", name)
        )
        for whose, amounts_of in ("", loads.deliveries_of), ("pickups of the ", loads.pickups_of):
            if (amount := math.fsum(amounts_of(e, dimensions)[k] for e in orders)) > room + _SLACK:
                facts = {"goods": f"{whose}{who} {verb}", "amount": f"{amount:,.10g} {unit}"}
                facts |= {"fleet": fleet, "room": f"{room:,.10g} {unit}"}
                yield Finding(Kind.TOO_MUCH_LOAD, facts=facts)
    caps = (n * (math.inf if van.max_stops is None else van.max_stops) for n, van in counted)
    if counted and len(orders) > (stops := sum(each for each in caps if each > 0)):
        facts = {"orders": f"{len(orders):,} {who}", "fleet": fleet, "room": f"{stops:,.0f}"}
        yield Finding(Kind.TOO_MANY_STOPS, facts=facts)
