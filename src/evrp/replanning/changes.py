"""How a new plan differs from the old one, in words for a dispatcher."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from evrp.explain import words
from evrp.model.places import Customer, Depot
from evrp.model.plan import Route, Stop, charges
from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.replanning.as_driven import DrivenPlan, DrivenRoute
from evrp.replanning.progress import RouteProgress
from evrp.replanning.remaining_day import RemainingDay


def changes(day: RemainingDay, kept: DrivenPlan, chosen: DrivenPlan) -> tuple[str, ...]:
    """Return one sentence a change."""
    found = []
    for number, routes in enumerate(zip_longest(day.routes, kept.routes, chosen.routes), 1):
        name = day.route_name(number, routes[-1].route)
        found += [f"{name} {clause}." for clause in _clauses(day, *routes)]
    return tuple(found)


def _clauses(
    day: RemainingDay, progress: RouteProgress | None, old: DrivenRoute | None, new: DrivenRoute
) -> Iterator[str]:
    if progress:
        yield from _forced(day, progress)
    if progress and old and (progress.phase == "out" or (old.route.stops and new.route.stops)):
        yield from _of_charge_in_progress(old, new)
        yield from _of_orders(day.today, old.route, new.route)
        yield from _of_other_stops(day.today, old.route, new.route)
        yield from _of_times(old, new)
    elif new.route.stops and progress and progress.phase == "back":
        yield f"goes out again: {_ids(new.route.stops)}"
    elif new.route.stops:
        (vehicle,) = (each for each in day.today.vehicles if each.id == day.type_id(new.route))
        on_type = "" if words.plate(vehicle) else f", on a {vehicle.id}"
        yield f"is new{on_type}: {_ids(new.route.stops)}"
    elif progress and progress.ahead:
        yield "is no longer needed"


def _forced(day: RemainingDay, progress: RouteProgress) -> Iterator[str]:
    """Yield the changes that the state makes by itself."""
    if progress.phase == "back" and not progress.ahead:
        return
    for place in (day.today.place(stop.id) for stop in progress.route.stops):
        if isinstance(place, Customer) and place.id in day.state.cancelled:
            loaded = place.id in progress.cancelled and place.demand_kg
            load = f"; its {place.demand_kg:g} kg stay on board" if loaded else ""
            yield f"skips {place.id}, which is cancelled{load}"
    used = (charger_at(day.today, day.today.place(x.id)) for x in progress.ahead if charges(x))
    for name in dict.fromkeys(station.id for station in used if station):
        if name in day.state.closed_stations:
            yield f"skips {name}, which is out of service"


def _of_charge_in_progress(old: DrivenRoute, new: DrivenRoute) -> Iterator[str]:
    if old.current and new.current:
        if old.current.charge_to_pct != new.current.charge_to_pct:
            level, was = _level(new.current), _level(old.current)
            yield f"keeps charging at {new.current.id}, {level} (was: {was})"
        if new.current.break_s and not old.current.break_s:
            yield f"takes its break now, at {new.current.id}"


def _of_orders(problem: Problem, old: Route, new: Route) -> Iterator[str]:
    was, now = (
        [stop.id for stop in route.stops if isinstance(problem.place(stop.id), Customer)]
        for route in (old, new)
    )
    if gained := [name for name in now if name not in was]:
        yield f"takes on {', '.join(gained)}"
    if lost := [name for name in was if name not in now]:
        yield f"gives up {', '.join(lost)}"
    if [name for name in now if name in was] != [name for name in was if name in now]:
        yield f"delivers in a new order: {', '.join(now)}"
    windows = {stop.id: stop.window or 1 for stop in old.stops}
    for stop in new.stops:
        if windows.get(stop.id, stop.window or 1) != (stop.window or 1):
            yield f"now aims for window {stop.window or 1} of {stop.id}"


def _of_other_stops(problem: Problem, old: Route, new: Route) -> Iterator[str]:
    before, after = _other_stops(problem, old), _other_stops(problem, new)
    for verb, steps in after.items():
        if steps != before[verb]:
            now, was = (", ".join(each) or "nowhere" for each in (steps, before[verb]))
            yield f"now {verb} {now} (was: {was})"


def _other_stops(problem: Problem, route: Route) -> dict[str, list[str]]:
    """Say where a route charges, reloads and rests."""
    steps: dict[str, list[str]] = {"charges": [], "reloads": [], "takes its break": []}
    for last, stop in zip((None, *route.stops), route.stops, strict=False):
        when = f"after {last.id}" if last else "first"
        if charges(stop):
            steps["charges"].append(f"at {stop.id} {_level(stop)} {when}")
        if isinstance(problem.place(stop.id), Depot):
            steps["reloads"].append(f"at {stop.id} {when}")
        if stop.break_s:
            steps["takes its break"].append(f"at {stop.id}")
    return steps


def _of_times(old: DrivenRoute, new: DrivenRoute) -> Iterator[str]:
    was_s, now_s = old.route.departure_s, new.route.departure_s
    if was_s and now_s and was_s != now_s and old.current == new.current:
        by = words.duration(abs(now_s - was_s))
        yield f"sets off {by} {'later' if now_s > was_s else 'earlier'}"
    waits = {(stop.id, stop.leave_after_s) for stop in old.route.stops}
    waited = {name for name, time_s in waits if time_s is not None}
    if moved := [
        stop
        for stop in new.route.stops
        if (stop.id, stop.leave_after_s) not in waits
        and (stop.leave_after_s is not None or stop.id in waited)
    ]:
        yield f"has a new time to leave {_ids(moved)}"


def _level(stop: Stop) -> str:
    level = words.charge(stop.charge_to_pct or stop.charge_add_pct or 0)
    return f"{'by' if stop.charge_to_pct is None else 'to'} {level}"


def _ids(stops: Sequence[Stop]) -> str:
    return ", ".join(stop.id for stop in stops)
