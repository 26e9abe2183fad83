"""What a driver has to do at each stop, in the order in which to do it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from evrp.explain import words
from evrp.model.loads import MASS, VOLUME, is_pure_pickup
from evrp.model.places import Customer, Place
from evrp.report.itinerary import Itinerary, Visit

_NOTICEABLE_S = 60.0


class Task(NamedTuple):
    """An instruction. Its `detail` is for where there is room."""

    kind: Literal["progress", "wait", "deliver", "pickup", "load", "charge", "break", "stay", "end"]
    text: str
    detail: str = ""


def dropped(place: Place) -> dict[str, float]:
    """Return what is delivered at a place, by dimension."""
    if not isinstance(place, Customer):
        return {}
    return {MASS: place.demand_kg, VOLUME: place.volume_m3, **(place.loads or {})}


def collected(place: Place) -> dict[str, float]:
    """Return what is picked up at a place, by dimension."""
    if not isinstance(place, Customer):
        return {}
    return {MASS: place.pickup_kg, VOLUME: place.pickup_m3, **(place.pickups or {})}


def at_start(route: Itinerary) -> list[Task]:
    """Return what to do before the first stop."""
    if route.log.status == "driving":
        return [Task("progress", "drive on", f"coming from {words.label(route.origin)}")]
    if route.is_out:
        return [Task("progress", "at the depot" if route.log.status == "back" else "drive on")]
    soc = f"with {words.charge(route.expected.departure_soc_pct)}" if route.electric else ""
    return [*_loading(route, 0), Task("end", "set off", soc)]


def at_stop(route: Itinerary, visit: Visit) -> list[Task]:
    """Return what to do at a stop, or at the route's end."""
    stop, planned = visit.expected, visit.planned
    if visit.is_end:
        ending = "finish here" if stop.kind == "end" else "end of the route"
        return [*_unloading(visit), Task("end", ending)]
    charge, work, rest = [*_charging(visit)], [*_work(route, visit)], [*_break(route, visit)]
    if not _rests_first(visit):
        tasks = [*_arriving(visit), *charge, *work, *rest]
    elif visit.resting_s and visit.plugged_s[0] <= visit.resting_s[0]:
        tasks = [*charge, *rest, *_arriving(visit), *work]
    else:
        tasks = [*rest, *_arriving(visit), *charge, *work]
    if planned.leave_after_s is not None and planned.leave_after_s >= stop.leave_s.p05:
        tasks.append(Task("stay", f"stay until {words.clock(planned.leave_after_s)}"))
    return tasks


def _rests_first(visit: Visit) -> bool:
    """Whether the break comes before the service or the reload. At a station it is beside it."""
    stop, rest = visit.expected, visit.resting_s
    return rest is not None and stop.kind != "station" and rest[0] < stop.start_s.mean


def _arriving(visit: Visit) -> Iterator[Task]:
    opens_s, rest = visit.window_s[0], visit.resting_s
    free_s = rest[1] if rest and _rests_first(visit) else visit.expected.arrival_s.mean
    if visit.in_progress:
        yield Task("progress", "under way")
    elif free_s < opens_s - _NOTICEABLE_S:
        yield Task("wait", f"wait until {words.clock(opens_s)}")


def _work(route: Itinerary, visit: Visit) -> Iterator[Task]:
    place = visit.place
    if visit.expected.kind == "reload":
        yield Task("load", f"reload for trip {visit.trip}")
        yield from _unloading(visit)
        yield from _loading(route, visit.number)
    elif isinstance(place, Customer) and not visit.done:
        if not is_pure_pickup(place):
            yield Task("deliver", f"deliver {words.cargo(dropped(place))}".rstrip())
        if pickup := words.cargo(collected(place)):
            yield Task("pickup", f"pick up {pickup}")


def _loading(route: Itinerary, after: int) -> Iterator[Task]:
    """Say what to take on for the trip that follows a stop, and when it is all there."""
    trip = route.trip_after(after)
    customers = [visit.place for visit in trip if isinstance(visit.place, Customer)]
    orders = [customer for customer in customers if not is_pure_pickup(customer)]
    if not orders:
        return
    cargoes = list(map(dropped, orders))
    names = dict.fromkeys(name for cargo in cargoes for name in cargo)
    details = [words.cargo({name: sum(each.get(name, 0.0) for each in cargoes) for name in names})]
    if route.reloads:
        details.append(f"as far as stop {trip[-1].number}")
    if release_s := max(order.release_s for order in orders):
        details.append(f"all ready at {words.clock(release_s)}")
    text = f"load {words.counted(len(orders), 'order')}"
    yield Task("load", text, ", ".join(filter(None, details)))


def _unloading(visit: Visit) -> Iterator[Task]:
    if visit.expected.kind != "end" and (cargo := words.cargo(visit.loads)):
        yield Task("load", f"unload {cargo}")


def _charging(visit: Visit) -> Iterator[Task]:
    stop, planned = visit.expected, visit.planned
    if visit.charger is None:
        return
    if planned.charge_to_pct is not None:
        text = f"charge to {words.charge(planned.charge_to_pct)}"
    else:
        text = f"charge +{words.charge(planned.charge_add_pct or 0.0)}"
    detail = f"{words.duration(stop.charging_s)} on the plug"
    if stop.kind != "station":
        beside = "while reloading" if stop.kind == "reload" else "while serving"
        text += f" from {words.clock(visit.plugged_s[0])}" if _rests_first(visit) else f" {beside}"
        detail += f" at {words.label(visit.charger)}"
    elif visit.charger.busy_probability:
        detail += ", may be busy"
    yield Task("charge", text, detail)


def _break(route: Itinerary, visit: Visit) -> Iterator[Task]:
    """Give the break with its window, since the driver must keep that on any day."""
    if visit.resting_s is None:
        return
    vehicle, from_s = route.vehicle, visit.resting_s[0]
    text = f"break of {words.duration(visit.expected.break_s)}"
    if visit.charger and not _rests_first(visit) and from_s < visit.plugged_s[1]:
        text += " while charging"
    detail = f"at about {words.clock(from_s)}"
    first = visit is route.breaks[0] and route.log.break_after is None
    if first and (window := words.window((vehicle.break_earliest_s, vehicle.break_latest_s))):
        detail += f"; must start {window}"
    yield Task("break", text, detail)
