"""An evaluation as flat rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from evrp.model.loads import MASS
from evrp.model.problem import Problem

if TYPE_CHECKING:
    from evrp.evaluation.outcome import Evaluation, StopEvaluation


def records_of(evaluation: Evaluation) -> list[dict[str, Any]]:
    """Return one dict for each stop, all with the same keys."""
    problem = evaluation.problem
    fields = _fields_in_use(evaluation)
    rows = [
        {"route": r, "vehicle": route.vehicle, "stop": k, **_figures(stop, fields)}
        for r, route in enumerate(evaluation.routes, 1)
        for k, stop in enumerate(route.stops, 1)
    ]
    if rows and problem is not None:
        _add_notes(problem, rows)
    return rows


def _fields_in_use(evaluation: Evaluation) -> list[str]:
    """Name the fields of a stop that say something only under some rules."""
    problem = evaluation.problem
    if problem is None:
        return []
    stops = (stop for route in evaluation.routes for stop in route.stops)
    rests = any(van.break_s for van in problem.vehicles) or any(stop.break_s for stop in stops)
    applies = {
        "window": any(customer.other_windows for customer in problem.customers),
        "break_s": rests,
        "break_start_s": rests,
        "busy_wait_s": any(station.busy_probability for station in problem.stations),
        "flat_probability": problem.energy_spread_pct > 0,
    }
    return [name for name, used in applies.items() if used]


def _figures(stop: StopEvaluation, fields: list[str]) -> dict[str, Any]:
    return {
        "id": stop.id,
        "kind": stop.kind,
        "arrival_s": stop.arrival_s.mean,
        "arrival_p05_s": stop.arrival_s.p05,
        "arrival_p95_s": stop.arrival_s.p95,
        "start_s": stop.start_s.mean,
        "leave_s": stop.leave_s.mean,
        "arrival_soc_pct": stop.arrival_soc_pct.mean,
        "leave_soc_pct": stop.leave_soc_pct.mean,
        "charging_s": stop.charging_s,
        "distance_m": stop.distance_m,
        "load_kg": stop.load_kg,
        **{f"load_{name}": load for name, load in stop.loads.items() if name != MASS},
        "min_probability": stop.min_probability,
        **{name: getattr(stop, name) for name in fields},
    }


def _add_notes(problem: Problem, rows: list[dict[str, Any]]) -> None:
    """Give each heading of the notes a column. One whose name is taken gets ``note_`` in front."""
    headings = dict.fromkeys(name for place in problem.places for name in place.notes or ())
    notes = [problem.place(row["id"]).notes or {} for row in rows]
    taken = {key.casefold() for key in rows[0]}
    for heading in headings:
        key = heading
        while key.casefold() in taken:
            key = f"note_{key}"
        taken.add(key.casefold())
        for row, own in zip(rows, notes, strict=True):
            row[key] = own.get(heading, "")
