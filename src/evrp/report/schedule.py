"""The schedule as rows, which GeoJSON points share, and as a CSV file for a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from evrp.evaluation.outcome import note_columns
from evrp.evaluation.result import Result
from evrp.explain.verdict import Verdict
from evrp.explain.words import one_line, plain
from evrp.model.loads import MASS, VOLUME
from evrp.model.places import Place
from evrp.model.problem import Problem
from evrp.report.contacts import USUAL_NOTES
from evrp.report.itinerary import Itinerary, Visit, itineraries
from evrp.report.tasks import collected, dropped

Figures = dict[str, str | float | None]

COLUMNS = (
    *("route", "vehicle", "stop", "id", "type"),
    *("arrival", "arrival_p05", "arrival_p95", "start", "leave", "window_start", "window_end"),
    *("leave_after", "charge_to_pct", "charge_add_pct", "charging_min"),
    *("arrival_soc_pct", "leave_soc_pct", "distance_km", "demand_kg", "load_kg"),
    *("min_probability", "status"),
)
"""Every schedule has these. Further columns are there when a row has something for them."""

_FURTHER = ("trip", "window", "charger", "break_start", "break_min", "overtime_min", "lat", "lon")
_OF_ROUTES = ("customers", "duration_min", "cost", "probability")
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


class Row(NamedTuple):
    """A place with what happens there, and its notes under headings that no figure has."""

    place: Place
    figures: Figures
    notes: dict[str, str]

    def filled(self) -> Figures:
        """Return the figures that apply."""
        return {column: value for column, value in self.figures.items() if value is not None}


def schedule(problem: Problem, result: Result, route: int | None = None) -> list[Row]:
    """Return the rows of all routes and then of the orders on none, or those of one route."""
    found: list[tuple[Place, Figures]] = []
    for each in itineraries(problem, result, route):
        found += _of_route(each)
    if route is None:
        found += _off_routes(problem, result)
    taken = {*COLUMNS, *_FURTHER, *_OF_ROUTES, *(name for _, figures in found for name in figures)}
    headings = note_columns(problem, taken, USUAL_NOTES)
    rows = []
    for place, figures in found:
        notes = place.notes or {}
        carried = {
            column: notes[heading] for heading, column in headings.items() if heading in notes
        }
        rows.append(Row(place, figures | {"lat": place.lat, "lon": place.lon}, carried))
    return rows


def _of_route(route: Itinerary) -> Iterator[tuple[Place, Figures]]:
    shared: Figures = {"route": route.number, "vehicle": route.vehicle.id}
    several_trips = route.vehicle.max_trips > 1
    first = route.visits[0]
    first_trip = first.trip - (first.expected.kind == "reload")
    yield route.start, shared | {"trip": first_trip if several_trips else None} | _departure(route)
    for visit, following in zip(route.visits, [*route.visits[1:], route.visits[-1]], strict=True):
        figures = shared | {"trip": visit.trip if several_trips else None}
        figures |= _times(visit) | _charge(visit, route.electric) | _cargo(visit)
        figures |= _by_dimension("load", following.loads, zeros=True)
        if visit.is_end and route.expected.overtime_s:
            figures["overtime_min"] = round(route.expected.overtime_s / 60, 1)
        yield visit.place, figures


def _off_routes(problem: Problem, result: Result) -> Iterator[tuple[Place, Figures]]:
    """Yield the orders that are left out, and after a replan those that are done or cancelled."""
    verdict = Verdict(problem, result)
    statuses = {customer.id: "left out" for customer in verdict.left_out}
    route_of = {}
    if log := verdict.log:
        planned = {stop.id for route in result.plan.routes for stop in route.stops}
        statuses |= {name: "done" for name in log.done if name not in planned}
        statuses |= dict.fromkeys(log.cancelled, "cancelled")
        route_of = {stop.id: k for k, each in enumerate(log.routes, 1) for stop in each.passed}
    for order in problem.customers:
        if status := statuses.get(order.id):
            route = route_of.get(order.id)
            yield order, {"route": route, "id": order.id, "type": "customer", "status": status}


def _departure(route: Itinerary) -> Figures:
    return {
        "stop": 0,
        "id": route.origin.id,
        "type": type(route.origin).__name__.lower(),
        "leave": _clock(route.expected.departure_s),
        "leave_soc_pct": round(route.expected.departure_soc_pct, 1) if route.electric else None,
        "status": "on the road" if route.log.status == "driving" else None,
        **_by_dimension("load", route.visits[0].loads, zeros=True),
    }


def _times(visit: Visit) -> Figures:
    stop, rest = visit.expected, visit.resting_s
    status = "under way" if visit.in_progress else "ok"
    return {
        "stop": visit.number,
        "id": stop.id,
        "type": stop.kind,
        "arrival": _clock(stop.arrival_s.mean),
        "arrival_p05": _clock(stop.arrival_s.p05),
        "arrival_p95": _clock(stop.arrival_s.p95),
        "start": None if visit.is_end else _clock(stop.start_s.mean),
        "leave": None if visit.is_end else _clock(stop.leave_s.mean),
        "window_start": _clock(visit.window_s[0] or None),
        "window_end": _clock(visit.window_s[1]),
        "window": visit.planned.window,
        "leave_after": _clock(visit.planned.leave_after_s),
        "break_start": _clock(rest[0]) if rest else None,
        "break_min": round(stop.break_s / 60, 1) if rest else None,
        "distance_km": round(stop.distance_m / 1e3, 3),
        "min_probability": stop.min_probability,
        "status": status if visit.holds else "missed",
    }


def _charge(visit: Visit, electric: bool) -> Figures:
    stop, leaves = visit.expected, electric and not visit.is_end
    return {
        "charge_to_pct": _rounded(visit.planned.charge_to_pct),
        "charge_add_pct": _rounded(visit.planned.charge_add_pct),
        "charger": visit.charger.id if visit.charger and stop.kind != "station" else None,
        "charging_min": round(stop.charging_s / 60, 1) if visit.charger else None,
        "arrival_soc_pct": round(stop.arrival_soc_pct.mean, 1) if electric else None,
        "leave_soc_pct": round(stop.leave_soc_pct.mean, 1) if leaves else None,
    }


def _cargo(visit: Visit) -> Figures:
    if visit.expected.kind != "customer":
        return {}
    delivery = dropped(visit.place)
    figures = _by_dimension("demand", delivery) | _by_dimension("pickup", collected(visit.place))
    return figures | {"demand_kg": delivery[MASS]}


def _by_dimension(prefix: str, amounts: Mapping[str, float], *, zeros: bool = False) -> Figures:
    """Return columns such as ``load_kg``, ``load_m3`` and ``load_pallets``."""
    return {
        f"{prefix}_{'m3' if name == VOLUME else name}": round(max(amount, 0.0), 3)
        for name, amount in amounts.items()
        if amount or zeros
    }


def _clock(time_s: float | None) -> str | None:
    if time_s is None or math.isinf(time_s):
        return None
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _rounded(soc_pct: float | None) -> float | None:
    return None if soc_pct is None else round(soc_pct, 2)


def to_csv(problem: Problem, result: Result, *, route: int | None = None) -> str:
    """Return the schedule as CSV: a row for each departure, stop, return and customer left out.

    Times are ``HH:MM:SS`` and run on past 24 hours. The places' notes follow in columns of their
    own. Text that a spreadsheet could take for a formula gets an apostrophe in front.

    Parameters
    ----------
    route
        A position in the plan's routes, for that one alone.
    """
    rows = schedule(problem, result, route)
    used = dict.fromkeys(column for row in rows for column in row.figures)
    filled = {column for row in rows for column in row.filled()}
    columns = [*COLUMNS, *(each for each in used if each in filled and each not in COLUMNS)]
    headings = list(dict.fromkeys(heading for row in rows for heading in row.notes))
    table = io.StringIO()
    writer = csv.writer(table)
    writer.writerow(map(_cell, [*columns, *headings]))
    for row in rows:
        notes = (one_line(row.notes.get(heading, "")) for heading in headings)
        writer.writerow(map(_cell, [*map(row.figures.get, columns), *notes]))
    return table.getvalue()


def _cell(value: str | float | None) -> str | float | None:
    """Disarm text, also for a spreadsheet that splits the line at semicolons."""
    if not isinstance(value, str):
        return value
    return ";".join(
        f"'{part}" if part.lstrip().lstrip('"').startswith(_FORMULA_SIGNS) else part
        for part in plain(value).split(";")
    )
