"""How a new plan differs from the old one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from evrp.explain import words
from evrp.explain.findings import Finding, Kind
from evrp.model.places import Depot
from evrp.model.plan import Route, Stop, charges
from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.replanning.as_driven import DrivenPlan, DrivenRoute
from evrp.replanning.progress import RouteProgress, orders_among
from evrp.replanning.remaining_day import RemainingDay


def changes(day: RemainingDay, kept: DrivenPlan, chosen: DrivenPlan) -> Iterator[Finding]:
    """Yield the changes, route by route."""
    all_routes = zip_longest(day.route_names(chosen.plan), day.routes, kept.routes, chosen.routes)
    for number, (name, progress, old, new) in enumerate(all_routes, 1):
        for change in _of_route(day, progress, old, new):
            yield replace(change, facts={**change.facts, "route": name}, route=number)


def _of_route(
    day: RemainingDay, progress: RouteProgress | None, old: DrivenRoute | None, new: DrivenRoute
) -> Iterator[Finding]:
    stops = new.route.stops
    if progress:
        yield from _forced(day, progress)
    if progress and old and (progress.phase == "out" or (old.route.stops and stops)):
        yield from _of_charge_in_progress(old, new)
        yield from _of_orders(day.today, old.route, new.route)
        yield from _of_other_stops(day.today, old.route, new.route)
        yield from _of_times(old, new)
    elif stops and progress and progress.phase == "back":
        yield Finding(Kind.GOES_AGAIN, _ids(stops))
    elif stops:
        vehicle = day.morning_type(new.route)
        on_type = "" if words.plate(vehicle) else f", on a {vehicle.id}"
        yield Finding(Kind.NEW_ROUTE, _ids(stops), {"on_type": on_type})
    elif progress and progress.ahead:
        yield Finding(Kind.NOT_NEEDED)


def _forced(day: RemainingDay, progress: RouteProgress) -> Iterator[Finding]:
    """Yield the changes that the state makes by itself."""
    if progress.phase == "back" and not progress.ahead:
        return
    for place in orders_among(day.today, progress.route.stops):
        if place.id in day.state.cancelled:
            loaded = place.id in progress.cancelled and place.demand_kg
            load = f"; its {place.demand_kg:g} kg stay on board" if loaded else ""
            yield Finding(Kind.SKIPS_CANCELLED, [place.id], {"load": load})
    used = (charger_at(day.today, day.today.place(x.id)) for x in progress.ahead if charges(x))
    for name in dict.fromkeys(station.id for station in used if station):
        if name in day.state.closed_stations:
            yield Finding(Kind.SKIPS_CLOSED, [name])


def _of_charge_in_progress(old: DrivenRoute, new: DrivenRoute) -> Iterator[Finding]:
    if (was := old.current) and (now := new.current):
        if was.charge_to_pct != now.charge_to_pct:
            yield Finding(Kind.KEEPS_CHARGING, [now.id], {"now": _level(now), "was": _level(was)})
        if now.break_s and not was.break_s:
            yield Finding(Kind.BREAK_NOW, [now.id])


def _of_orders(problem: Problem, old: Route, new: Route) -> Iterator[Finding]:
    was, now = ([each.id for each in orders_among(problem, route.stops)] for route in (old, new))
    if gained := [name for name in now if name not in was]:
        yield Finding(Kind.TAKES_ON, gained)
    if lost := [name for name in was if name not in now]:
        yield Finding(Kind.GIVES_UP, lost)
    if [name for name in now if name in was] != [name for name in was if name in now]:
        yield Finding(Kind.NEW_SEQUENCE, now)
    windows = {stop.id: stop.window or 1 for stop in old.stops}
    for stop in new.stops:
        if windows.get(stop.id, stop.window or 1) != (stop.window or 1):
            yield Finding(Kind.NEW_WINDOW, [stop.id], {"window": stop.window or 1})


def _of_other_stops(problem: Problem, old: Route, new: Route) -> Iterator[Finding]:
    before, after = _other_stops(problem, old), _other_stops(problem, new)
    for kind, steps in after.items():
        if steps != before[kind]:
            now, was = (
                ", ".join(f"at {name}{how}" for name, how in each) or "nowhere"
                for each in (steps, before[kind])
            )
            yield Finding(kind, [name for name, _ in steps], {"now": now, "was": was})


def _other_stops(problem: Problem, route: Route) -> dict[Kind, list[tuple[str, str]]]:
    """Return the places at which a route charges, reloads and rests, each with how and when."""
    charging, reloading, resting = [], [], []
    for last, stop in zip((None, *route.stops), route.stops, strict=False):
        when = f" after {last.id}" if last else " first"
        if charges(stop):
            charging.append((stop.id, f" {_level(stop)}{when}"))
        if isinstance(problem.place(stop.id), Depot):
            reloading.append((stop.id, when))
        if stop.break_s:
            resting.append((stop.id, ""))
    return {Kind.NEW_CHARGES: charging, Kind.NEW_RELOADS: reloading, Kind.NEW_BREAKS: resting}


def _of_times(old: DrivenRoute, new: DrivenRoute) -> Iterator[Finding]:
    was_s, now_s = old.route.departure_s, new.route.departure_s
    if was_s and now_s and was_s != now_s and old.current == new.current:
        kind = Kind.LEAVES_LATER if now_s > was_s else Kind.LEAVES_EARLIER
        yield Finding(kind, facts={"by": words.duration(abs(now_s - was_s))})
    waits = {(stop.id, stop.leave_after_s) for stop in old.route.stops}
    waited = {name for name, time_s in waits if time_s is not None}
    if moved := [
        stop.id
        for stop in new.route.stops
        if (stop.id, stop.leave_after_s) not in waits
        and (stop.leave_after_s is not None or stop.id in waited)
    ]:
        yield Finding(Kind.NEW_WAITS, moved)


def _level(stop: Stop) -> str:
    level = words.charge(stop.charge_to_pct or stop.charge_add_pct or 0)
    return f"{'by' if stop.charge_to_pct is None else 'to'} {level}"


def _ids(stops: Iterable[Stop]) -> list[str]:
    return [stop.id for stop in stops]
