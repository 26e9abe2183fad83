"""Warnings of what looks like a mistake in a state, though it can be planned from."""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from evrp.explain.words import listed
from evrp.model.clock import HOUR_S, clock_text
from evrp.model.day_log import DayLog
from evrp.model.errors import InputWarning
from evrp.model.places import Customer, Depot, Place
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.model.rules import distance_between, trips_of, windows_of
from evrp.replanning.positions import coordinates_wanted, lines_m, position_of
from evrp.replanning.progress import RouteProgress, orders_among
from evrp.replanning.remaining_day import RemainingDay
from evrp.replanning.state import State

_FAR_M = 50_000.0  # a point this far outside the problem's area is probably mistyped
_TOO_FEW_M = 50.0  # nobody reports a vehicle as on its way with less than this left
_MINUTE_S = 60.0
_LEAST_LIKELY_SLOWDOWN = 0.5


def warn_of_mistakes(day: RemainingDay, plan: Plan, given: State) -> None:
    """Warn of each likely mistake in the state, as it was `given`."""
    mistakes = [*_of_day(day, plan), *_of_log(plan.log or DayLog(), given)]
    for progress in day.routes:
        mistakes += _of_route(day, progress)
        mistakes += (f"route {progress.number}: {text}" for text in _of_report(day, progress))
    for order in given.added:
        if order.id not in day.state.done and order.id not in day.state.cancelled:
            mistakes += (f"added: order {order.id!r} {text}" for text in _of_order(day, order))
    for text in mistakes:
        warnings.warn(f"state: {text}", InputWarning, stacklevel=3)


def _of_day(day: RemainingDay, plan: Plan) -> Iterator[str]:
    state = day.state
    known = {stop.id for route in plan.routes for stop in route.stops}
    known.update(plan.unassigned, state.done, state.cancelled, (new.id for new in state.added))
    if lost := [c.id for c in day.today.customers if c.id not in known and c.prize is None]:
        yield f"{_orders(lost)}: neither in the plan nor done or cancelled, so taken as new."
    first_s = min((route.departure_s or 0.0 for route in plan.routes if route.stops), default=0.0)
    if state.time_s + HOUR_S < first_s and state.done:
        yield (
            f"time_s is {clock_text(state.time_s)}, but orders are done and the first route leaves "
            f'at {clock_text(first_s)}. Give seconds or "9:30", and after midnight "25:30".'
        )
    if state.slowdown < _LEAST_LIKELY_SLOWDOWN:
        yield (
            f"a slowdown of {state.slowdown:g} makes every drive faster. "
            f"For {state.slowdown:.0%} slower, write {1 + state.slowdown:g}."
        )


def _of_log(log: DayLog, given: State) -> Iterator[str]:
    if given.time_s < log.time_s:
        yield (
            f"time_s is {clock_text(given.time_s)}, before the plan's last replan at "
            f'{clock_text(log.time_s)}. After midnight, write a time such as "25:30".'
        )
    said = {*log.done, *log.cancelled, *(order.id for order in log.added)}
    repeated = {*given.done, *given.cancelled, *(order.id for order in given.added)}
    if said and said <= repeated:
        for name in log.closed_stations:
            if name not in (*given.closed_stations, *given.reopened_stations):
                yield (
                    f"{name!r} was closed at the last replan, and is taken to be closed still. "
                    "If it works again, list it in reopened_stations."
                )


def _of_route(day: RemainingDay, progress: RouteProgress) -> Iterator[str]:
    number = progress.number
    if progress.skipped:
        yield (
            f"route {number} is past {_orders(progress.skipped)}: "
            "not done or cancelled, so planned again."
        )
    waits = progress.phase == "home" and not progress.is_listed
    if waits and day.kept.routes[number - 1].stops and progress.departure_s < day.state.time_s:
        yield (
            f"route {number} was due to leave by now, but is not among the vehicles, "
            "so it is taken to be still at its depot."
        )
    given = next((each for each in day.state.vehicles if each.route == number), None)
    if given and not (given.at or given.heading_to) and progress.report.heading_to:
        first, *later = trips_of(day.today, progress.ahead)
        if later and not orders_among(day.today, first):
            yield (
                f"route {number}: a position does not tell whether it has reloaded, so it is "
                "taken not to have. Add heading_to."
            )


def _of_report(day: RemainingDay, progress: RouteProgress) -> Iterator[str]:
    report = progress.report
    if not progress.is_listed:
        return
    if report.soc_pct and report.soc_pct <= 1:
        yield (
            f"soc_pct is {report.soc_pct:g}, which is taken as {report.soc_pct:g}%. "
            f"If it is a fraction, write {100 * report.soc_pct:g}."
        )
    if report.ready_s and report.ready_s < min(progress.departure_s, day.state.time_s - HOUR_S):
        yield f"ready_s is {clock_text(report.ready_s)}, long past. Give a time, not a wait."
    if report.heading_to and (left_m := report.remaining_m):
        ends = day.today.place(progress.last_id), day.today.place(report.heading_to)
        if left_m < _TOO_FEW_M and 1e3 * left_m <= distance_between(day.today, *ends):
            yield f"remaining_m is {left_m:g}. If that is in kilometres, write {1e3 * left_m:g}."
    if point := position_of(report):
        yield from (
            f"its position {text}" for text in _of_point(day.today, point, day.today.places)
        )


def _of_order(day: RemainingDay, order: Customer) -> Iterator[str]:
    added = {each.id for each in day.state.added}
    others = [place for place in day.today.places if place.id not in added]
    yield from _of_point(day.today, order, others)
    _, closes_s = windows_of(order)[-1]
    if closes_s < day.state.time_s:
        yield (
            f"closed at {clock_text(closes_s)}, so it is late already. "
            'Give seconds or "15:00", and after midnight "25:30".'
        )
    if order.demand_kg > max(vehicle.payload_kg for vehicle in day.today.vehicles):
        yield f"weighs {order.demand_kg:,g} kg, more than any vehicle carries."
    services_s = [place.service_s for place in others if isinstance(place, Customer)]
    if 0 < order.service_s < _MINUTE_S < np.median(services_s or [0.0]):
        yield f"takes {order.service_s:g} seconds. For minutes, write {60 * order.service_s:g}."


def _of_point(problem: Problem, point: Place, places: Sequence[Place]) -> Iterator[str]:
    depot = next(place for place in places if isinstance(place, Depot))
    if coordinates_wanted(problem, point) is not None:
        return
    nearest_m, from_depot_m = lines_m(problem, point, places).min(), lines_m(problem, depot, places)
    if nearest_m > max(_FAR_M, 2 * from_depot_m[np.isfinite(from_depot_m)].max(initial=0.0)):
        yield f"is {nearest_m / 1e3:,.0f} km from the nearest place. Are its coordinates swapped?"


def _orders(names: Sequence[str]) -> str:
    return f"order{'s' * (len(names) > 1)} {listed(names)}"
