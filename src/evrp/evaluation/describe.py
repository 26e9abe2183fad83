"""Turns the ledger of one plan into an `Evaluation`."""

from typing import Any

import numpy as np

from evrp.evaluation.certificate import lower_bound
from evrp.evaluation.faults import find_faults
from evrp.evaluation.flat_plans import Floats
from evrp.evaluation.ledger import (
    BILL,
    CHARGING_S,
    DURATION_S,
    ENERGY_KWH,
    ON_TIME,
    TRAVEL_S,
    Ledger,
)
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation, Spread, StopEvaluation
from evrp.evaluation.visits import Visits
from evrp.model.goals import WORST_QUANTILE

_PLACE_KINDS: Any = ("depot", "customer", "station")
_LIMIT_KINDS: Any = ("window", "soc", "soc", "plug", "route")


def plan_cost(visits: Visits, ledger: Ledger) -> float:
    """Return the mean or the worst cost, as the problem asks."""
    worst = visits.flat.problem.costs.over_scenarios == "worst"
    cost = np.quantile(ledger.cost, WORST_QUANTILE) if worst else ledger.cost.mean()
    return float(cost + visits.prizes()[0])


def describe(
    visits: Visits, ledger: Ledger, spreads: Floats, *, exact: bool, confidence: float
) -> Evaluation:
    """Judge a ledger. An `exact` one holds the only scenario there is."""
    count = len(ledger.scenarios)
    terms = _cost_terms(visits, ledger.totals / count)
    stops = _stops(visits, ledger, spreads, _limits(visits, ledger, None if exact else confidence))
    return Evaluation(
        cost=plan_cost(visits, ledger),
        cost_terms={name: float(values.sum()) for name, values in terms.items()}
        | {"prizes": float(visits.prizes()[0])},
        routes=_routes(visits, ledger, stops, np.sum(list(terms.values()), axis=0)),
        faults=find_faults(visits),
        day_probability=int(ledger.day_held[0]) / count,
        scenarios=0 if exact else count,
        confidence=confidence,
        problem=visits.flat.problem,
    )


def _cost_terms(visits: Visits, totals: Floats) -> dict[str, Floats]:
    costs = visits.flat.problem.costs
    return {
        "distance": visits.of_vehicle("cost_per_m") * visits.sum_by_route(visits.distance_m()),
        "energy": costs.per_kwh * totals[:, ENERGY_KWH],
        "travel": costs.per_travel_s * totals[:, TRAVEL_S],
        "charging": costs.per_charging_s * totals[:, CHARGING_S],
        "duration": costs.per_duration_s * totals[:, DURATION_S],
        "bill": costs.per_bill * totals[:, BILL],
        "vehicles": visits.of_vehicle("fixed_cost") * visits.driven,
    }


def _limits(visits: Visits, ledger: Ledger, confidence: float | None) -> list[list[Limit]]:
    """Return the limits that stand at each visit. Without a confidence they are exact."""
    problem, count = visits.flat.problem, len(ledger.scenarios)
    whole_route = np.zeros(len(visits.route))
    if problem.reliability.scope == "route":
        whole_route[visits.last[visits.driven]] = problem.reliability.target
    targets = np.column_stack([visits.targets(), whole_route])
    at, column = targets.nonzero()
    held = np.column_stack([ledger.held, ledger.route_held[visits.route]])[at, column]
    bounds = held / count if confidence is None else lower_bound(held, count, confidence)
    route = visits.route[at]
    is_duration = (column == ON_TIME) & (at == visits.last[route])
    columns = at, column, is_duration, route, at - visits.first[route], visits.site[at]
    limits: list[list[Limit]] = [[] for _ in visits.route]
    for visit, kind, duration, r, k, site, share, bound, target in _rows(
        *columns, held / count, bounds, targets[at, column]
    ):
        limits[visit].append(
            Limit(
                kind="duration" if duration else _LIMIT_KINDS[kind],
                route=r,
                stop=k,
                place=problem.places[site].id,
                probability=share,
                bound=bound,
                target=target,
            )
        )
    return limits


def _stops(
    visits: Visits, ledger: Ledger, spreads: Floats, limits: list[list[Limit]]
) -> list[StopEvaluation]:
    places, stops = visits.flat.problem.places, []
    columns = visits.site, visits.of_site("kind"), visits.distance_m(), _loads_kg(visits)
    quantities = (map(Spread, *each.tolist()) for each in spreads.transpose(1, 2, 0))
    for (site, kind, distance_m, load_kg, charging_s), own_limits, *figures in zip(
        _rows(*columns, ledger.charging_s / len(ledger.scenarios)), limits, *quantities, strict=True
    ):
        arrival_s, start_s, leave_s, arrival_soc_pct, leave_soc_pct = figures
        stops.append(
            StopEvaluation(
                id=places[site].id,
                kind=_PLACE_KINDS[kind],
                arrival_s=arrival_s,
                start_s=start_s,
                leave_s=leave_s,
                arrival_soc_pct=arrival_soc_pct,
                leave_soc_pct=leave_soc_pct,
                charging_s=charging_s,
                distance_m=distance_m,
                load_kg=load_kg,
                limits=tuple(own_limits),
            )
        )
    return stops


def _loads_kg(visits: Visits) -> Floats:
    """Return the load on the leg to each visit: what it and the rest of its route are owed."""
    loads_kg = visits.of_site("demand_kg")
    loads_kg[visits.last] = visits.of_vehicle("extra_load_kg")
    for first, last in _rows(visits.first, visits.last):
        backwards = loads_kg[first : last + 1][::-1]
        backwards[:] = backwards.cumsum()
    return loads_kg


def _routes(
    visits: Visits, ledger: Ledger, stops: list[StopEvaluation], costs: Floats
) -> tuple[RouteEvaluation, ...]:
    flat, count = visits.flat, len(ledger.scenarios)
    routes = []
    for r, (vehicle, totals) in enumerate(_rows(visits.trips.vehicle, ledger.totals / count)):
        own = stops[visits.first[r] : visits.last[r] + 1] if visits.driven[r] else []
        routes.append(
            RouteEvaluation(
                vehicle=flat.problem.vehicles[vehicle].id,
                origin=flat.problem.places[flat.vehicles["start"][vehicle]].id,
                departure_s=float(visits.departure_s[r]),
                departure_soc_pct=float(flat.vehicles["start_soc"][vehicle]),
                stops=tuple(own),
                cost=float(costs[r]),
                distance_m=sum((stop.distance_m for stop in own), 0.0),
                travel_s=totals[TRAVEL_S],
                charging_s=totals[CHARGING_S],
                duration_s=totals[DURATION_S],
                energy_kwh=totals[ENERGY_KWH],
                probability=int(ledger.route_held[r]) / count,
            )
        )
    return tuple(routes)


def _rows(*columns: Any) -> "zip[Any]":
    """Walk arrays side by side, as Python numbers."""
    return zip(*(column.tolist() for column in columns), strict=True)
