"""The schedule as a table for a spreadsheet."""

import csv
import io
import math

from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.report.itinerary import Itinerary, Visit, itineraries, unserved
from evrp.report.words import plain

Record = dict[str, str | float | None]

COLUMNS = (
    *("route", "vehicle", "stop", "id", "type"),
    *("arrival", "arrival_p05", "arrival_p95", "start", "leave", "window_start", "window_end"),
    *("leave_after", "charge_to_pct", "charge_add_pct", "charging_min"),
    *("arrival_soc_pct", "leave_soc_pct", "distance_km", "demand_kg", "load_kg"),
    *("min_probability", "status"),
)
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def to_csv(problem: Problem, result: Result) -> str:
    """Return the schedule as CSV: a row for each departure, stop, return and customer left out.

    Times are ``HH:MM:SS`` and run on past 24 hours. A name that a spreadsheet could take for a
    formula gets an apostrophe in front.
    """
    table = io.StringIO()
    writer = csv.DictWriter(table, COLUMNS)
    writer.writeheader()
    for record in schedule_records(problem, result):
        writer.writerow({column: _cell(value) for column, value in record.items()})
    return table.getvalue()


def schedule_records(problem: Problem, result: Result) -> list[Record]:
    """Return the rows of the schedule. Each has those of `COLUMNS` that apply to it."""
    records = []
    for route in itineraries(problem, result):
        shared: Record = {"route": route.number, "vehicle": route.vehicle.id}
        records.append(shared | _departure(route))
        records += [shared | _visit(visit, route.electric) for visit in route.visits]
    for customer in unserved(problem, result):
        records.append({"id": customer.id, "type": "customer", "status": "left out"})
    return [{key: value for key, value in row.items() if value is not None} for row in records]


def _departure(route: Itinerary) -> Record:
    return {
        "stop": 0,
        "id": route.origin.id,
        "type": type(route.origin).__name__.lower(),
        "leave": _clock(route.expected.departure_s),
        "leave_soc_pct": round(route.expected.departure_soc_pct, 1) if route.electric else None,
        "load_kg": round(route.load_kg, 3),
    }


def _visit(visit: Visit, electric: bool) -> Record:
    stop, home = visit.expected, visit.expected.kind == "depot"
    return {
        "stop": visit.number,
        "id": stop.id,
        "type": stop.kind,
        "arrival": _clock(stop.arrival_s.mean),
        "arrival_p05": _clock(stop.arrival_s.p05),
        "arrival_p95": _clock(stop.arrival_s.p95),
        "start": None if home else _clock(stop.start_s.mean),
        "leave": None if home else _clock(stop.leave_s.mean),
        "window_start": _clock(visit.place.opens_s or None),
        "window_end": _clock(visit.place.closes_s),
        "leave_after": _clock(visit.planned.leave_after_s),
        "charge_to_pct": _rounded(visit.planned.charge_to_pct),
        "charge_add_pct": _rounded(visit.planned.charge_add_pct),
        "charging_min": round(stop.charging_s / 60, 1) if stop.kind == "station" else None,
        "arrival_soc_pct": round(stop.arrival_soc_pct.mean, 1) if electric else None,
        "leave_soc_pct": round(stop.leave_soc_pct.mean, 1) if electric and not home else None,
        "distance_km": round(stop.distance_m / 1e3, 3),
        "demand_kg": visit.delivery_kg if stop.kind == "customer" else None,
        "load_kg": round(max(stop.load_kg - visit.delivery_kg, 0.0), 3),
        "min_probability": stop.min_probability,
        "status": "ok" if visit.holds else "missed",
    }


def _clock(time_s: float | None) -> str | None:
    if time_s is None or math.isinf(time_s):
        return None
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _rounded(soc_pct: float | None) -> float | None:
    return None if soc_pct is None else round(soc_pct, 2)


def _cell(value: str | float | None) -> str | float | None:
    """Disarm a name, also for a spreadsheet that splits the line at semicolons."""
    if not isinstance(value, str):
        return value
    return ";".join(
        f"'{part}" if part.lstrip().lstrip('"').startswith(_FORMULA_SIGNS) else part
        for part in plain(value).split(";")
    )
