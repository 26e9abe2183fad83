"""Turns the ledger of one plan into an `Evaluation`.

This goes over Python lists, since on a short route the overhead of NumPy would outweigh the rest.
"""

from typing import Any

import numpy as np

from evrp.evaluation.certificate import lower_bound
from evrp.evaluation.faults import find_faults
from evrp.evaluation.flat_plans import Floats
from evrp.evaluation.ledger import ARRIVAL_SOC, CHECKS, FAILED, NOT_FLAT, QUANTITIES, Ledger
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation, Spread, StopEvaluation
from evrp.evaluation.visits import KINDS, VisitFacts, Visits
from evrp.model.goals import WORST_QUANTILE
from evrp.model.problem import Problem

_STOP_KINDS = "reload", "customer", "station"
_END_KINDS = "duration", *KINDS[1:]
_CHECKS_IN = [[k for k in range(CHECKS) if bits >> k & 1] for bits in range(1 << CHECKS)]
_TERMS = "distance", "energy", "travel", "charging", "duration", "bill", "vehicles"


def plan_cost(problem: Problem, ledger: Ledger, prizes: float) -> float:
    """Return the mean or the worst cost, as the problem asks, with the prizes forgone."""
    costs = ledger.cost[0]
    if len(costs) == 1:
        cost = costs[0]
    elif problem.costs.over_scenarios == "worst":
        cost = np.quantile(costs, WORST_QUANTILE)
    else:
        cost = costs.mean()
    return float(cost + prizes)


def describe(
    visits: Visits, ledger: Ledger, spreads: Floats, *, exact: bool, confidence: float
) -> Evaluation:
    """Judge a ledger. The shares of an `exact` one are the true probabilities."""
    problem, count = visits.flat.problem, len(ledger.scenarios)
    reader = _Reader(visits, ledger, spreads, {} if exact else _bounds(ledger, confidence))
    routes = tuple(map(reader.route, range(len(visits.routes))))
    prizes = visits.prizes().item()
    failed, below_reserve, flat = ledger.day_events[0].tolist()
    return Evaluation(
        cost=plan_cost(problem, ledger, prizes),
        cost_terms=reader.cost_terms | {"prizes": prizes},
        routes=routes,
        faults=find_faults(visits),
        day_probability=(count - failed) / count,
        scenarios=0 if exact else count,
        confidence=confidence,
        flat_probability=flat / count,
        reserve_probability=below_reserve / count,
        problem=problem,
    )


def _bounds(ledger: Ledger, confidence: float) -> dict[int, float]:
    """Return the lower bound that each of the ledger's counts of scenarios proves."""
    count = len(ledger.scenarios)
    held = np.union1d(ledger.held, count - ledger.route_events[:, FAILED])
    return dict(zip(held.tolist(), lower_bound(held, count, confidence).tolist(), strict=True))


def _priced_terms(problem: Problem) -> list[str]:
    overtime = any(vehicle.overtime_per_s for vehicle in problem.vehicles)
    return [*_TERMS, *["overtime"] * overtime, *["balance"] * bool(problem.costs.balance)]


class _Reader:
    """Reads routes off a ledger, and adds up their costs by term as it goes."""

    def __init__(
        self, visits: Visits, ledger: Ledger, spreads: Floats, bounds: dict[int, float]
    ) -> None:
        self._flat, self._count, self._bounds = visits.flat, len(ledger.scenarios), bounds
        self._places = visits.flat.problem.places
        self._routes = visits.route_facts()
        self._rows = list(map(VisitFacts._make, visits.rows.tolist()))
        names = visits.flat.dimensions
        self._loads = [dict(zip(names, each, strict=True)) for each in visits.loads.tolist()]
        self._held, self._events = ledger.held.tolist(), ledger.route_events.tolist()
        self._route_means = (ledger.route_totals / self._count).tolist()
        self._stop_means = (ledger.stop_totals / self._count).tolist()
        self._spreads = list(map(Spread, *spreads.reshape(-1, 4).T.tolist()))
        self.cost_terms = dict.fromkeys(_priced_terms(visits.flat.problem), 0.0)

    def route(self, r: int) -> RouteEvaluation:
        """Describe a route. Each is to be read once."""
        facts = self._routes[r]
        k, first, last = facts.vehicle, facts.first, facts.last
        travel_s, energy_kwh, charging_s, _, duration_s, overtime_s, _ = self._route_means[r]
        failed, below_reserve, flat = self._events[r]
        van, count = self._flat.vehicles[k], self._count
        stops = [self._stop(visit, first, last) for visit in range(first, last + facts.driven)]
        return RouteEvaluation(
            vehicle=self._flat.problem.vehicles[k].id,
            origin=self._places[van["start"]].id,
            departure_s=facts.departure_s,
            departure_soc_pct=float(van["start_soc"]),
            stops=tuple(stops),
            cost=self._cost(r, k, facts.distance_m) if facts.driven else 0.0,
            distance_m=facts.distance_m,
            travel_s=travel_s,
            charging_s=charging_s,
            duration_s=duration_s,
            energy_kwh=energy_kwh,
            probability=(count - failed) / count,
            flat_probability=flat / count,
            reserve_probability=below_reserve / count,
            overtime_s=overtime_s,
        )

    def _cost(self, r: int, k: int, distance_m: float) -> float:
        costs, vehicle = self._flat.problem.costs, self._flat.problem.vehicles[k]
        travel_s, kwh, charging_s, bill, duration_s, overtime_s, worked_s2 = self._route_means[r]
        terms = {
            "distance": (costs.per_m + vehicle.cost_per_m) * distance_m,
            "energy": costs.per_kwh * kwh,
            "travel": costs.per_travel_s * travel_s,
            "charging": costs.per_charging_s * charging_s,
            "duration": costs.per_duration_s * duration_s,
            "bill": costs.per_bill * bill,
            "vehicles": vehicle.fixed_cost,
            "overtime": vehicle.overtime_per_s * overtime_s,
            "balance": costs.balance * worked_s2 / 3600**2,
        }
        for name in self.cost_terms:
            self.cost_terms[name] += terms[name]
        return float(sum(terms.values()))

    def _stop(self, visit: int, first: int, last: int) -> StopEvaluation:
        row = self._rows[visit]
        site, charger = row.site, row.charger
        charging_s, plug_s, busy_wait_s, break_start_s = self._stop_means[visit]
        spreads = self._spreads[QUANTITIES * visit : QUANTITIES * (visit + 1)]
        arrival_s, start_s, leave_s, arrival_soc, leave_soc = spreads
        held, count, loads = self._held[visit], self._count, self._loads[visit]
        kind: Any = _STOP_KINDS[self._flat.kinds[site]] if visit < last else "depot"
        if site == self._flat.open_end:
            site, kind = row.origin, "end"
        name = self._places[site].id
        return StopEvaluation(
            id=name,
            kind=kind,
            arrival_s=arrival_s,
            start_s=start_s,
            leave_s=leave_s,
            arrival_soc_pct=arrival_soc,
            leave_soc_pct=leave_soc,
            charging_s=charging_s,
            distance_m=row.distance_m,
            load_kg=loads["kg"],
            limits=self._limits(visit, visit - first, name, visit == last),
            loads=loads,
            leave_loads=self._loads[visit + 1] if visit < last else loads,
            window=row.window + 1,
            charger=self._places[charger].id if charger >= 0 else None,
            plug_s=plug_s if charger >= 0 else None,
            busy_wait_s=busy_wait_s,
            break_s=row.break_s,
            break_start_s=break_start_s if row.break_s else None,
            flat_probability=(count - held[NOT_FLAT]) / count,
            reserve_probability=(count - held[ARRIVAL_SOC]) / count,
        )

    def _limits(self, visit: int, stop: int, place: str, is_end: bool) -> tuple[Limit, ...]:
        row, held, count = self._rows[visit], self._held[visit], self._count
        route, kinds = row.route, _END_KINDS if is_end else KINDS
        counts: list[tuple[Any, int]] = [(kinds[k], held[k]) for k in _CHECKS_IN[row.limits]]
        if is_end and self._flat.problem.reliability.scope == "route":
            counts.append(("route", count - self._events[route][FAILED]))
        return tuple(
            [
                Limit(
                    kind=kind,
                    route=route,
                    stop=stop,
                    place=place,
                    probability=times / count,
                    bound=self._bounds.get(times, times / count),
                    target=self._flat.targets[kind],
                )
                for kind, times in counts
            ]
        )
