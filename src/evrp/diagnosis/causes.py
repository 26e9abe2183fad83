"""Why a plan is not feasible, in the user's terms."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from evrp.diagnosis.obstacles import LoneTrips, Obstacle
from evrp.evaluation.flat import Flat
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation
from evrp.evaluation.scenarios import too_few_scenarios
from evrp.model.plan import Plan
from evrp.model.problem import Problem

_NAMED = 5
_DETAILED = 3
_FAULTS = 10

_BECAUSE = {
    Obstacle.NOT_ALLOWED: "no vehicle type is allowed there. Allow one.",
    Obstacle.TOO_HEAVY: (
        "too heavy for every vehicle allowed there. Split the order or add a larger vehicle."
    ),
    Obstacle.NO_ROAD: (
        "no road leads there and back, directly or by way of stations. Check the road matrix."
    ),
    Obstacle.OUT_OF_RANGE: (
        "out of range, even by way of any stations. Add a station nearby or a larger battery, "
        "or check the stations' hours and that vehicles leave with enough charge above the reserve."
    ),
    Obstacle.WINDOW_TOO_SHORT: "the window is shorter than the service. Widen the window.",
    Obstacle.TRIP_TOO_LONG: (
        "the trip there and back takes longer than the shift, even at the day's best speeds. "
        "Lengthen the shift."
    ),
    Obstacle.WINDOW_TOO_EARLY: (
        "the window is too early, closing before any vehicle can get there. "
        "Start the shift earlier or move the window."
    ),
    Obstacle.WINDOW_TOO_LATE: (
        "the window is too late for any vehicle to be back by the end of its shift. "
        "End the shift later or move the window."
    ),
}
_LIMIT_NAMES = {
    "window": "the window",
    "soc": "the battery's band",
    "duration": "the return within the shift",
    "plug": "a free plug",
    "route": "all of the route's limits together",
}


def diagnose(
    problem: Problem, plan: Plan, evaluation: Evaluation, *, searched: bool = True
) -> tuple[str, ...]:
    """Return why a plan is not feasible, one message a cause; nothing if it is feasible.

    Only "cannot be served even alone" speaks of every possible plan. The rest is about this one.
    Unless the plan was `searched` for, the customers that it leaves out are only named.
    """
    if evaluation.feasible:
        return ()
    served = {stop.id for route in plan.routes for stop in route.stops}
    left_out = {each.id for each in problem.customers if each.prize is None} - served
    omitted = [each.id for each in problem.customers if each.id in left_out and not searched]
    on_routes = (_troubled(problem, route) for route in evaluation.routes)
    troubled = left_out.difference(omitted).union(*on_routes)
    suspects = [each.id for each in problem.customers if each.id in troubled]
    obstacles, has_spare = _obstacles(problem, evaluation, suspects)
    blocked = {name for name in suspects if obstacles[name] != Obstacle.NONE}
    unplaced = [name for name in suspects if name in left_out and name not in blocked]
    missed = [each for each in evaluation.limits if not each.holds and each.place not in blocked]
    return (
        *_impossible(obstacles),
        *_fleet_too_small(problem, blocked),
        *_unplaced(unplaced, has_spare),
        *([f"The routes leave out {_listed(omitted)}."] if omitted else []),
        *_below_target(problem, evaluation, [e for e in missed if e.probability < e.target]),
        *_unproven(problem, evaluation, [e for e in missed if e.probability >= e.target]),
        *_other_faults(evaluation, left_out),
    )


def _troubled(problem: Problem, route: RouteEvaluation) -> list[str]:
    """Return the stops of a route that misses a limit or is overloaded."""
    payload_kg = next(each.payload_kg for each in problem.vehicles if each.id == route.vehicle)
    sound = all(stop.load_kg <= payload_kg for stop in route.stops[:1]) and (
        route.probability == 1
        or all(each.probability >= each.target for stop in route.stops for each in stop.limits)
    )
    return [] if sound else [stop.id for stop in route.stops]


def _obstacles(
    problem: Problem, evaluation: Evaluation, names: list[str]
) -> tuple[dict[str, Obstacle], set[str]]:
    """Return what stops the type that comes closest to each customer, and whom a spare suits."""
    if not names:
        return {}, set()
    flat = Flat(problem)
    used = Counter(route.vehicle for route in evaluation.routes if route.stops)
    spare = flat.vehicles["count"] > [used[each.id] for each in problem.vehicles]
    sites = np.array([problem.position(name) for name in names])
    closest = np.full(len(sites), Obstacle.NOT_ALLOWED)
    has_spare = np.zeros(len(sites), np.bool_)
    for vehicle in np.argsort(~spare, kind="stable").tolist():
        todo = np.flatnonzero((closest != Obstacle.NONE) & flat.allowed[vehicle, sites])
        if todo.size:
            found = LoneTrips(flat, vehicle).obstacles(sites[todo])
            closest[todo] = np.maximum(closest[todo], found)
            has_spare[todo] = spare[vehicle] & (found == Obstacle.NONE)
    obstacles = dict(zip(names, map(Obstacle, closest.tolist()), strict=True))
    return obstacles, {names[i] for i in np.flatnonzero(has_spare)}


def _impossible(obstacles: dict[str, Obstacle]) -> Iterator[str]:
    for obstacle, because in _BECAUSE.items():
        if names := [name for name, found in obstacles.items() if found == obstacle]:
            who = f"Customer{'s' * (len(names) > 1)} {_listed(names)}"
            yield f"{who} cannot be served even alone: {because}"


def _fleet_too_small(problem: Problem, blocked: set[str]) -> Iterator[str]:
    required = (e for e in problem.customers if e.prize is None and e.id not in blocked)
    demand_kg = math.fsum(each.demand_kg for each in required)
    fleet = (each for each in problem.vehicles if each.count != 0)
    payload_kg = sum(math.inf if e.count is None else e.count * e.payload_kg for e in fleet)
    if demand_kg > payload_kg + 1e-3:
        yield (
            f"The day needs more vehicles: the orders weigh {demand_kg:,.0f} kg "
            f"and the whole fleet carries {payload_kg:,.0f} kg."
        )


def _unplaced(names: list[str], has_spare: set[str]) -> Iterator[str]:
    if crowded_out := [name for name in names if name not in has_spare]:
        yield (
            f"The plan needs more vehicles for {_listed(crowded_out)}: nothing rules out a trip "
            "of their own, but no suitable vehicle is left. Add vehicles or search for longer."
        )
    if others := [name for name in names if name in has_spare]:
        yield (
            f"No trip that keeps every limit was found for {_listed(others)}, though vehicles "
            "are spare. Search for longer, or ease the window, the shift or the target."
        )


def _below_target(problem: Problem, evaluation: Evaluation, limits: list[Limit]) -> Iterator[str]:
    """Describe the worst few limits of each kind, and name the rest."""
    for kind, name in _LIMIT_NAMES.items():
        missed = sorted((e for e in limits if e.kind == kind), key=lambda each: each.probability)
        for limit in missed[:_DETAILED]:
            where = f"at {limit.place!r} on route {limit.route + 1}"
            verdict = (
                f"Only {_percent(limit.probability)} is reachable {where} in this plan, against "
                f"a target of {_percent(limit.target)} for {name}"
                if limit.probability > 0
                else f"The plan misses {name} {where}"
            )
            yield f"{verdict}{_evidence(problem, evaluation, limit)}."
        if rest := list(dict.fromkeys(limit.place for limit in missed[_DETAILED:])):
            yield f"The plan also falls short of {name} at {_listed(rest)}."


def _evidence(problem: Problem, evaluation: Evaluation, limit: Limit) -> str:
    route = evaluation.routes[limit.route]
    stop, place = route.stops[limit.stop], problem.place(limit.place)
    vehicle = next(each for each in problem.vehicles if each.id == route.vehicle)

    def usual_and_bad(usual: str, bad: str) -> str:
        return f"{usual} on average and {bad} on one day in 20" if usual != bad else usual

    if limit.kind == "window":
        verb, stay_s = "starts", 0.0
        if problem.window_bounds == "end":
            verb, stay_s = "ends", getattr(place, "service_s", 0.0)
        times = usual_and_bad(_clock(stop.start_s.mean + stay_s), _clock(stop.start_s.p95 + stay_s))
        return f": it closes at {_clock(place.closes_s)}, and service {verb} at {times}"
    if limit.kind == "duration":
        left_s = vehicle.underway.departed_s if vehicle.underway else route.departure_s
        due_s = min(place.closes_s, vehicle.shift_end_s, left_s + vehicle.max_duration_s)
        times = usual_and_bad(_clock(stop.arrival_s.mean), _clock(stop.arrival_s.p95))
        return f": the vehicle is due at {_clock(due_s)}, and is back at {times}"
    if limit.kind == "soc":
        soc = stop.arrival_soc_pct
        levels = usual_and_bad(f"{soc.mean:.1f}%", f"{soc.p05:.1f}%")
        leaves = f", and leaves with {stop.leave_soc_pct.mean:.1f}%" * (stop.kind == "station")
        band = f"{vehicle.min_soc_pct:g}% to {vehicle.max_soc_pct:g}%"
        return f": it is {band}, and the vehicle arrives with {levels}{leaves}"
    if limit.kind == "plug":
        return f": the vehicle gets there at about {_clock(stop.arrival_s.mean)}"
    return ""


def _unproven(problem: Problem, evaluation: Evaluation, limits: list[Limit]) -> Iterator[str]:
    """Speak of the limits that held often enough, but on too small a sample to prove it."""
    if not limits:
        return
    if too_few := too_few_scenarios(problem, evaluation.scenarios):
        yield too_few
        return
    sample = "scenarios" if problem.traffic.recorded_z is None else "recorded days"
    worst = min(limits, key=lambda each: each.bound - each.target)
    places = list(dict.fromkeys(limit.place for limit in (worst, *limits)))
    yield (
        f"The margin at {_listed(places)} is too thin for {evaluation.scenarios:,} {sample} to "
        f"prove: the thinnest held in {_percent(worst.probability)} of them, which proves only "
        f"{_percent(worst.bound)} against a target of {_percent(worst.target)}."
    )


def _other_faults(evaluation: Evaluation, left_out: set[str]) -> Iterator[str]:
    explained = {f"Customer {name!r} is not served." for name in left_out}
    faults = [fault for fault in evaluation.faults if fault not in explained]
    yield from faults[:_FAULTS]
    if len(faults) > _FAULTS:
        yield f"The evaluation lists {len(faults) - _FAULTS:,} more."


def _listed(names: Sequence[str]) -> str:
    shown = [repr(name) for name in names[:_NAMED]]
    if len(names) > _NAMED:
        shown.append(f"{len(names) - _NAMED:,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))


def _percent(probability: float) -> str:
    """Round down, so that a near miss never reads as a hit."""
    return f"{math.floor(1e4 * probability + 1e-7) / 100:g}%"


def _clock(time_s: float) -> str:
    days, minutes = divmod(round(time_s / 60), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f"+{days}" if days else "")
