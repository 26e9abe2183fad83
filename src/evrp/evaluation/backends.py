"""The two engines that fill in a ledger: the compiled kernel, and the plain-Python reference."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evrp import reference
from evrp.evaluation import kernel
from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.evaluation.ledger import ARRIVAL_SOC, EVENTS, NOT_FLAT, Ledger
from evrp.kernel._sample import Sample
from evrp.model.checks import choice
from evrp.model.problem import Problem


class Backend(NamedTuple):
    """What an engine can do."""

    run_plans: Callable[[FlatPlans, Sample, Ledger], None]
    planned_waits: Callable[[FlatPlans], Floats]


def pick_backend(name: str) -> Backend:
    """Return the engine called ``"core"`` or ``"reference"``."""
    if choice("backend", name, ("core", "reference")) == "core":
        return Backend(kernel.core.run_plans, kernel.core.planned_waits)
    return Backend(_run_plans, _planned_waits)


def _planned_waits(plans: FlatPlans) -> Floats:
    waits = (reference.planned_waits(plans.flat.problem, route) for route in plans.routes())
    return np.array([wait or -math.inf for route in waits for wait in route], np.float64)


def _run_plans(plans: FlatPlans, sample: Sample, ledger: Ledger) -> None:
    problem, routes = plans.flat.problem, plans.routes()
    first_visit = plans.first_stop + np.arange(len(plans.first_stop))
    for plan, (first, last) in enumerate(pairwise(plans.first_route)):
        for column, day in enumerate(map(sample.scenario, ledger.scenarios)):
            journeys = [reference.run_route(problem, route, day) for route in routes[first:last]]
            short = reference.plugs_short(problem, journeys)
            events = np.zeros((len(journeys), EVENTS), np.bool_)
            for r, journey in enumerate(journeys):
                if not journey.visits:
                    continue
                rows = slice(first_visit[first + r], first_visit[first + r + 1])
                lacking = [short.get((r, k), 0) for k in range(len(journey.visits))]
                held = _checks(problem, journey, lacking)
                events[r] = ~held.all(), ~held[:, ARRIVAL_SOC].all(), ~held[:, NOT_FLAT].all()
                ledger.held[rows] += held
                ledger.route_totals[first + r] += _totals(journey)
                _note_visits(ledger, journey, rows, column)
            ledger.route_events[first:last] += events
            ledger.day_events[plan] += events.any(axis=0)
            ledger.cost[plan, column] = sum(reference.route_cost(problem, j) for j in journeys)
            ledger.crowding[plan] += sum(plugs**2 for plugs in short.values())


def _checks(problem: Problem, journey: reference.Journey, short: list[int]) -> NDArray[np.bool_]:
    rows = []
    for visit, lacking in zip(journey.visits, short, strict=True):
        held = reference.limits_held(problem, journey, visit)
        not_flat = held.arrival_soc or visit.arrival_soc_pct >= -reference.TOLERANCE
        rows.append((*held, not_flat, not lacking))
    return np.array(rows, np.bool_)


def _totals(journey: reference.Journey) -> tuple[float, ...]:
    return (
        sum(visit.leg.travel_s for visit in journey.visits),
        sum(visit.leg.energy_kwh for visit in journey.visits),
        sum(visit.charge.time_s for visit in journey.visits),
        sum(visit.charge.bill for visit in journey.visits),
        journey.clock_s - journey.departure_s,
        reference.overtime_s(journey),
        reference.worked_s(journey) ** 2,
    )


def _note_visits(ledger: Ledger, journey: reference.Journey, rows: slice, column: int) -> None:
    ledger.stop_totals[rows] += [
        (visit.charge.time_s, visit.plug_s, visit.busy_wait_s, visit.break_start_s or 0.0)
        for visit in journey.visits
    ]
    values = [
        (visit.arrival_s, visit.start_s, visit.leave_s, visit.arrival_soc_pct, visit.charge.soc_pct)
        for visit in journey.visits
    ]
    if ledger.trace.size:
        ledger.trace[rows, :, column] = values
    if ledger.pivots is not None:
        gaps = np.array(values) - ledger.pivots[rows]
        ledger.moments[rows] += np.stack([gaps, gaps**2], axis=-1)
