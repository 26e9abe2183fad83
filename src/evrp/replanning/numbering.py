"""Keeping each vehicle's route at its old place in the plan, so that its number names it."""

from dataclasses import replace

from evrp.model.plan import Plan, Route
from evrp.model.rules import trips_of
from evrp.replanning.remaining_day import RemainingDay


def numbered(day: RemainingDay, plan: Plan) -> Plan:
    """Return a plan with each route where its vehicle, or the most like it, stood before."""
    routes = [Route((), vehicle=route.vehicle) for route in day.kept.routes]
    owners = {vehicle.id: number - 1 for number, vehicle in day.fleet.own.items()}
    spare = []
    for route in plan.routes:
        if route.vehicle in owners:
            routes[owners[route.vehicle]] = route
        elif route.stops:
            spare.append(replace(route, vehicle=day.vehicle(route).id))
    places = _old_places(day, spare)
    for k, route in enumerate(spare):
        if k in places:
            routes[places[k]] = route
        else:
            routes.append(route)
    for r in owners.values():
        routes[r] = _with_its_goods(day, routes[r], day.kept.routes[r])
        can_wait = day.routes[r].current and routes[r].departure_s
        if (underway := day.vehicle(routes[r]).underway) and not can_wait:
            routes[r] = replace(routes[r], departure_s=underway.time_s)
    return day.plan_of(routes)


def _with_its_goods(day: RemainingDay, new: Route, old: Route) -> Route:
    """Put back the orders on board that a search gave up: they cannot leave their vehicle."""
    served = {stop.id for stop in new.stops}
    left = [stop for stop in old.stops if stop.id in day.fleet.carriers and stop.id not in served]
    if not left:
        return new
    end = len(trips_of(day.problem, new.stops)[0])
    return replace(new, stops=[*new.stops[:end], *left, *new.stops[end:]])


def _old_places(day: RemainingDay, routes: list[Route]) -> dict[int, int]:
    """Match routes from a depot to old ones of their type, by the stops that they share."""
    old = {
        r: {stop.id for stop in day.kept.routes[r].stops}
        for r, progress in enumerate(day.routes)
        if progress.phase == "home"
    }
    pairs = sorted(
        (-sum(stop.id in names for stop in route.stops), not names, r, k)
        for r, names in old.items()
        for k, route in enumerate(routes)
        if route.vehicle == day.kept.routes[r].vehicle
    )
    places: dict[int, int] = {}
    for *_, r, k in pairs:
        if k not in places and old.pop(r, None) is not None:
            places[k] = r
    return places
