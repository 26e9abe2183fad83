"""What a dispatcher is told: the changes to the plan, and what can no longer be met."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from evrp.evaluation.outcome import Limit
from evrp.model.plan import Plan, Route, Stop
from evrp.replanning.choice import Candidate
from evrp.replanning.progress import Standing
from evrp.replanning.rest import RestOfDay, cancelled_on

_MOST_SHORTFALLS = 20
_CHANCES = {
    "window": "is on time at {place!r}",
    "soc": "has its battery in band at {place!r}",
    "duration": "is back in time",
    "plug": "finds a free plug at {place!r}",
    "route": "meets all its limits",
}


def changes(rest: RestOfDay, plan: Plan) -> tuple[str, ...]:
    """Return how a numbered plan differs from the old one, one sentence a change."""
    stations = {station.id for station in rest.today.stations}
    found = []
    routes = zip_longest(plan.routes, rest.kept.routes, rest.standings)
    for number, (new, old, standing) in enumerate(routes, 1):
        clauses = list(_forced(rest, standing)) if standing else []
        if new.stops and not (standing and (old.stops or standing.phase == "out")):
            clauses.append(f"is new, on a {rest.type_id(new)}: {_ids(new.stops)}")
        elif not new.stops and standing and standing.phase == "home":
            clauses += ["is no longer needed"] if standing.ahead else []
        elif old:
            clauses += list(_chosen(old, new, stations))
        found += [f"Route {number} {clause}." for clause in clauses]
    return tuple(found)


def _forced(rest: RestOfDay, standing: Standing) -> Iterator[str]:
    """Yield the changes that the state makes by itself."""
    if standing.phase == "back":
        return
    for order in cancelled_on(rest.today, standing.route, rest.state.cancelled):
        loaded = standing.phase == "out" and order.demand_kg
        load = f"; its {order.demand_kg:g} kg stay on board" if loaded else ""
        yield f"skips {order.id}, which is cancelled{load}"
    for name in dict.fromkeys(stop.id for stop in standing.ahead):
        if name in rest.state.closed_stations:
            yield f"skips {name}, which is out of service"


def _chosen(old: Route, new: Route, stations: set[str]) -> Iterator[str]:
    """Yield the changes that the search made to a route."""
    was, now = ([s.id for s in route.stops if s.id not in stations] for route in (old, new))
    if gained := [name for name in now if name not in was]:
        yield f"takes on {', '.join(gained)}"
    if lost := [name for name in was if name not in now]:
        yield f"gives up {', '.join(lost)}"
    if [name for name in now if name in was] != [name for name in was if name in now]:
        yield f"delivers in a new order: {', '.join(now)}"
    before, after = _charges(old, stations), _charges(new, stations)
    if before != after:
        yield f"now charges {after or 'nowhere'} (was: {before or 'nowhere'})"
    if old.departure_s and new.departure_s and old.departure_s != new.departure_s:
        shift_s = new.departure_s - old.departure_s
        yield f"sets off {_minutes(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'}"
    waits = {stop.id: stop.leave_after_s for stop in old.stops}
    if moved := [stop for stop in new.stops if stop.leave_after_s != waits.get(stop.id)]:
        yield f"has a new time to leave {_ids(moved)}"


def _charges(route: Route, stations: set[str]) -> str:
    steps = []
    for last, stop in zip((None, *route.stops), route.stops, strict=False):
        if stop.id in stations:
            pct = math.ceil(round(10 * (stop.charge_to_pct or stop.charge_add_pct or 0), 1)) / 10
            level = f"{'by' if stop.charge_to_pct is None else 'to'} {pct:g}%"
            steps.append(f"at {stop.id} {level} {f'after {last.id}' if last else 'first'}")
    return " and ".join(steps)


def shortfalls(chosen: Candidate) -> tuple[str, ...]:
    """Return what a plan cannot promise any more; nothing if it is feasible."""
    failed = [limit for limit in chosen.evaluation.limits if not limit.holds]
    failed.sort(key=lambda limit: (limit.kind != "soc", limit.probability))
    found = [*_left_out(chosen), *(_missed(chosen, each) for each in failed[:_MOST_SHORTFALLS])]
    if any(limit.kind == "soc" for limit in failed):
        found.insert(0, "No plan was found that keeps every battery in its band.")
    elif any(limit.kind in ("window", "duration") for limit in failed):
        found.insert(
            0,
            "No plan was found that is still on time everywhere. "
            "This one keeps the batteries safe first, and then minimises lateness.",
        )
    return tuple(found)


def _left_out(chosen: Candidate) -> Iterator[str]:
    problem, left_out = chosen.rest.problem, set(chosen.plan.unassigned)
    if names := [c.id for c in problem.customers if c.id in left_out and c.prize is None]:
        yield (
            f"No vehicle can take {', '.join(names)}: goods that are not on the road yet need "
            "one that is still at a depot, with the room and the range for them."
        )


def _missed(chosen: Candidate, limit: Limit) -> str:
    sentence = (
        f"Route {limit.route + 1} {_CHANCES[limit.kind].format(place=limit.place)} "
        f"with probability {limit.probability:.1%}, too low to promise {100 * limit.target:g}%"
    )
    stop, late_s = list(chosen.lateness(limit.route))[limit.stop]
    if limit.kind in ("window", "duration"):
        return f"{sentence}; expect {_minutes(late_s)} late."
    if limit.kind == "soc":
        return f"{sentence}; expect {stop.arrival_soc_pct.mean:.0f}% on arrival."
    return f"{sentence}."


def _ids(stops: Sequence[Stop]) -> str:
    return ", ".join(stop.id for stop in stops)


def _minutes(time_s: float) -> str:
    return f"{time_s / 60:,.0f} min" if time_s >= 60 else "under a minute"
