"""The two engines that fill in a ledger: the compiled kernel, and the plain-Python reference."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evrp import reference
from evrp.evaluation import kernel
from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import Flags, FlatPlans, Floats
from evrp.evaluation.ledger import LIMITS, Ledger
from evrp.kernel._sample import Sample
from evrp.model.checks import choice
from evrp.model.problem import Problem


class Backend(NamedTuple):
    """What an engine can do."""

    run_plans: Callable[[Flat, FlatPlans, Sample, Ledger], None]
    planned_waits: Callable[[Flat, FlatPlans], Floats]


def pick_backend(name: str) -> Backend:
    """Return the engine called ``"core"`` or ``"reference"``."""
    if choice("backend", name, ("core", "reference")) == "core":
        return Backend(kernel.core.run_plans, kernel.core.planned_waits)
    return Backend(_run_plans, _planned_waits)


def _planned_waits(flat: Flat, trips: FlatPlans) -> Floats:
    waits = (reference.planned_waits(flat.problem, route) for route in trips.routes(flat))
    return np.array([wait or -math.inf for route in waits for wait in route], np.float64)


def _run_plans(flat: Flat, trips: FlatPlans, sample: Sample, ledger: Ledger) -> None:
    problem, routes = flat.problem, trips.routes(flat)
    first_visit = trips.first_stop + np.arange(len(trips.first_stop))
    for plan, (first, last) in enumerate(pairwise(trips.first_route)):
        for column, scenario in enumerate(ledger.scenarios):
            z = partial(sample.z, scenario=scenario)
            journeys = [reference.run_route(problem, route, z) for route in routes[first:last]]
            short = reference.plugs_short(journeys)
            day_held = True
            for r, journey in enumerate(journeys):
                rows = slice(first_visit[first + r], first_visit[first + r] + len(journey.visits))
                held = _limits_held(
                    problem, journey, [short.get((r, k), 0) for k in range(len(journey.visits))]
                )
                ledger.held[rows] += held
                ledger.route_held[first + r] += held.all()
                day_held &= bool(held.all())
                if journey.visits:
                    ledger.totals[first + r] += _totals(journey)
                    _note_visits(ledger, journey, rows, column)
            ledger.day_held[plan] += day_held
            ledger.cost[plan, column] = sum(reference.route_cost(problem, j) for j in journeys)
            ledger.crowding[plan] += sum(lacking**2 for lacking in short.values())


def _limits_held(problem: Problem, journey: reference.Journey, short: list[int]) -> Flags:
    rows = [
        (*reference.limits_held(problem, journey, visit), not lacking)
        for visit, lacking in zip(journey.visits, short, strict=True)
    ]
    return np.array(rows, np.bool_).reshape(-1, LIMITS)


def _totals(journey: reference.Journey) -> tuple[float, ...]:
    return (
        sum(visit.leg.travel_s for visit in journey.visits),
        sum(visit.leg.energy_kwh for visit in journey.visits),
        sum(visit.charge.time_s for visit in journey.visits),
        sum(visit.charge.bill for visit in journey.visits),
        journey.clock_s - journey.departure_s,
    )


def _note_visits(ledger: Ledger, journey: reference.Journey, rows: slice, column: int) -> None:
    ledger.charging_s[rows] += [visit.charge.time_s for visit in journey.visits]
    values = [
        (visit.arrival_s, visit.start_s, visit.leave_s, visit.arrival_soc_pct, visit.charge.soc_pct)
        for visit in journey.visits
    ]
    if ledger.trace.size:
        ledger.trace[rows, :, column] = values
    if ledger.pivots is not None:
        gaps = np.array(values) - ledger.pivots[rows]
        ledger.moments[rows] += np.stack([gaps, gaps**2], axis=-1)
