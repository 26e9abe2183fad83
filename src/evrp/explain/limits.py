"""What is wrong with a plan as it stands: its faults, and the limits that it misses."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from evrp.evaluation.faults import not_served, route_of
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation, Spread, StopEvaluation
from evrp.evaluation.scenarios import too_few_scenarios
from evrp.explain.findings import Finding, Kind, Remedy, note
from evrp.explain.words import chance, clock, duration, route_names
from evrp.model import rules
from evrp.model.day_log import RouteLog
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType

_DETAILED = 3
_FAULTS_LISTED = 10


class LimitWords(NamedTuple):
    """A kind of limit: its name in tables, what a route does that keeps it or not, its remedies."""

    name: str
    kept: str
    missed: str
    remedies: tuple[Remedy, ...]


LIMITS = {
    "soc": LimitWords(
        "battery in band",
        "keeps its battery in band at {!r}",
        "has its battery out of band at {!r}",
        (Remedy.STATION, Remedy.LARGER_BATTERY),
    ),
    "window": LimitWords(
        "on time", "is on time at {!r}", "is late at {!r}", (Remedy.WIDEN_WINDOW,)
    ),
    "duration": LimitWords("back in time", "ends in time", "ends too late", (Remedy.LONGER_SHIFT,)),
    "break": LimitWords(
        "break in time",
        "keeps the rules on breaks and driving at {!r}",
        "does not keep the rules on breaks and driving at {!r}",
        (Remedy.EASE_BREAKS,),
    ),
    "plug": LimitWords(
        "plug free", "finds a free plug at {!r}", "finds no free plug at {!r}", (Remedy.MORE_PLUGS,)
    ),
    "route": LimitWords("whole route", "keeps all its limits at once", "misses a limit", ()),
}


def remedies_for(limit: Limit) -> tuple[Remedy, ...]:
    """Return the changes to the problem that would let a missed limit hold."""
    return (*LIMITS[limit.kind].remedies, *[Remedy.LOWER_TARGET] * (limit.probability > 0))


def names_of_routes(problem: Problem, evaluation: Evaluation) -> list[str]:
    """Return what each route of an evaluated plan is called."""
    return route_names(vehicle_of(problem, route) for route in evaluation.routes)


def fault_findings(
    faults: Sequence[str], routes: Sequence[str], left_out: Sequence[str] = ()
) -> Iterator[Finding]:
    """Yield the first few faults, less those that only say that an order is `left_out`.

    An evaluation's faults only number their routes, and `routes` has the name of each.
    """
    explained = set(map(not_served, left_out))
    faults = [fault for fault in faults if fault not in explained]
    for fault in faults[:_FAULTS_LISTED]:
        if number := route_of(fault):
            fault = routes[number - 1] + fault.removeprefix(f"Route {number}")
        yield Finding(Kind.FAULT, facts={"fault": fault}, route=number)
    if (more := len(faults) - _FAULTS_LISTED) > 0:
        yield note(f"The evaluation lists {more:,} more.")


def worst_first(limits: Sequence[Limit]) -> list[Limit]:
    """Return the least likely limit of each kind at each stop, the least likely of all first."""
    worst: dict[object, Limit] = {}
    for limit in sorted(limits, key=lambda each: each.probability):
        worst.setdefault((limit.kind, limit.route, limit.stop), limit)
    return list(worst.values())


def missed_limits(
    problem: Problem, evaluation: Evaluation, limits: Sequence[Limit]
) -> Iterator[tuple[Finding, Limit | None]]:
    """Yield the worst few of each kind, each with its limit, and then name the rest."""
    below = worst_first([each for each in limits if each.probability < each.target])
    names = names_of_routes(problem, evaluation) if below else []
    for kind, words in LIMITS.items():
        missed = [each for each in below if each.kind == kind]
        for limit in missed[:_DETAILED]:
            miss = shortfall(problem, evaluation.routes[limit.route], limit)
            yield missed_limit(limit, names[limit.route], miss), limit
        if rest := list(dict.fromkeys(limit.place for limit in missed[_DETAILED:])):
            yield Finding(Kind.MORE_MISSED, rest, {"limit": words.name}), None
    if unproven := [each for each in limits if each.probability >= each.target]:
        yield _unproven(problem, evaluation, unproven), None


def missed_limit(limit: Limit, route: str, miss: str) -> Finding:
    """Return the finding for one limit, given its route's name and its `shortfall`."""
    facts = {"route": route, "miss": miss}
    return Finding(Kind.MISSED_LIMIT, [limit.place], facts, route=limit.route + 1)


def _unproven(problem: Problem, evaluation: Evaluation, limits: list[Limit]) -> Finding:
    """Speak of the limits that held often enough, but on too small a sample to prove it."""
    if too_few := too_few_scenarios(problem, evaluation.scenarios):
        return note(too_few)
    sample = "scenarios" if problem.traffic.recorded_z is None else "recorded days"
    worst = min(limits, key=lambda each: each.bound - each.target)
    shares = {"held": worst.probability, "proven": worst.bound, "target": worst.target}
    facts = {name: chance(share) for name, share in shares.items()}
    places = list(dict.fromkeys(limit.place for limit in (worst, *limits)))
    sample = f"{evaluation.scenarios:,} {sample}"
    return Finding(Kind.THIN_MARGIN, places, facts | {"sample": sample})


def vehicle_of(problem: Problem, route: RouteEvaluation) -> VehicleType:
    """Return the type that drives a route."""
    return next(each for each in problem.vehicles if each.id == route.vehicle)


def shortfall(problem: Problem, route: RouteEvaluation, limit: Limit) -> str:
    """Say how a route misses a limit, as a sentence that lacks its subject and its full stop."""
    words = LIMITS[limit.kind]
    miss = words.missed.format(limit.place)
    if chance(limit.probability) != chance(0):
        share = f"on only {chance(limit.probability)} of days, against"
        if limit.probability >= limit.target:
            share = f"on {chance(limit.probability)} of days, too close to prove"
        miss = f"{words.kept.format(limit.place)} {share} a target of {chance(limit.target)}"
    return f"{miss} ({detail})" if (detail := figures(problem, route, limit)) else miss


def figures(
    problem: Problem,
    route: RouteEvaluation,
    limit: Limit,
    departed_s: float | None = None,
    log: RouteLog | None = None,
) -> str:
    """Set what happens at a limit against what is allowed.

    For the rest of a replanned route, give the time at which it left its depot, and its log.
    """
    stop, vehicle = route.stops[limit.stop], vehicle_of(problem, route)
    match limit.kind:
        case "window":
            return _of_window(problem, stop)
        case "duration":
            left_s = route.departure_s if departed_s is None else departed_s
            due = clock(rules.latest_return_s(problem, vehicle, left_s))
            return (
                f"{'done' if stop.kind == 'end' else 'back'} at {_at(stop.arrival_s)}; due by {due}"
            )
        case "soc":
            return _of_battery(problem, vehicle, stop)
        case "break":
            return _of_break(vehicle, route, limit.stop, log or RouteLog())
        case "plug":
            return f"arrives at {_at(stop.arrival_s)}, when others may hold every plug"
    return ""


def _of_window(problem: Problem, stop: StopEvaluation) -> str:
    place, starts = problem.place(stop.id), _at(stop.start_s)
    closes_s = rules.windows_of(place)[stop.window - 1][1]
    if stop.charger and (charger_closes_s := problem.place(stop.charger).closes_s) < closes_s:
        return f"the stop starts at {starts}; its charger closes at {clock(charger_closes_s)}"
    if stop.kind == "reload":
        return f"reloading starts at {starts}; due by {clock(closes_s)}"
    if problem.window_bounds == "start":
        return f"service starts at {starts}; due by {clock(closes_s)}"
    if rules.service_sd_s(problem, place):
        return f"service starts at {starts}, and may take long; it must end by {clock(closes_s)}"
    ends = _at(stop.start_s, getattr(place, "service_s", 0.0))
    return f"service ends at {ends}; due by {clock(closes_s)}"


def _of_battery(problem: Problem, vehicle: VehicleType, stop: StopEvaluation) -> str:
    arrives, leaves = stop.arrival_soc_pct, stop.leave_soc_pct
    text = f"arrives with {_usual_and_bad(f'{arrives.mean:z.1f}%', f'{arrives.p05:z.1f}%')}"
    if stop.charger and (leaves.p95 > vehicle.max_soc_pct or problem.full_recharge):
        band = f"{vehicle.min_soc_pct:g}% to {vehicle.max_soc_pct:g}%"
        return f"{text}, and leaves with up to {leaves.p95:z.1f}%; the band is {band}"
    return f"{text}; the reserve is {vehicle.min_soc_pct:g}%"


def _of_break(vehicle: VehicleType, route: RouteEvaluation, position: int, log: RouteLog) -> str:
    stop, clauses = route.stops[position], []
    if log.break_after is None and not any(each.break_s for each in route.stops[:position]):
        latest_s, due_s = rules.break_window(vehicle)[1], rules.break_due_s(vehicle)
        if stop.break_start_s is not None and latest_s < math.inf:
            starts = clock(stop.break_start_s)
            clauses.append(f"the break starts at {starts}, and must start by {clock(latest_s)}")
        elif stop.break_start_s is None and due_s < math.inf:
            ends = _at(stop.arrival_s)
            clauses.append(f"it ends at {ends}, and with no break must end by {clock(due_s)}")
    if vehicle.max_driving_s < math.inf:
        clauses.append(f"it may drive {duration(vehicle.max_driving_s)} without a break")
        if log.status == "at_depot":
            clauses[-1] += f", and has driven {duration(_driven_s(vehicle, route, position))}"
    return "; ".join(clauses)


def _driven_s(vehicle: VehicleType, route: RouteEvaluation, position: int) -> float:
    """Return the mean driving since the last break, on arrival at a stop."""
    driven_s, left_s = vehicle.underway.driven_s if vehicle.underway else 0.0, route.departure_s
    for stop in route.stops[:position]:
        driven_s = 0.0 if stop.break_s else driven_s + stop.arrival_s.mean - left_s
        left_s = stop.leave_s.mean
    return driven_s + route.stops[position].arrival_s.mean - left_s


def _at(time_s: Spread, later_s: float = 0.0) -> str:
    return _usual_and_bad(clock(time_s.mean + later_s), clock(time_s.p95 + later_s))


def _usual_and_bad(usual: str, bad: str) -> str:
    return f"{usual} on average and {bad} on one day in 20" if usual != bad else usual
