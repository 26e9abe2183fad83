"""Sentences on the chance limits that a plan misses, with the figures behind them."""

import math
from collections.abc import Iterator

from evrp.diagnosis.wording import clock, listed, percent
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation, Spread, StopEvaluation
from evrp.evaluation.scenarios import too_few_scenarios
from evrp.model.problem import Problem
from evrp.model.rules import break_due_s, break_window, end_place, windows_of
from evrp.model.vehicles import VehicleType

_DETAILED = 3

LIMIT_NAMES = {
    "window": "the window",
    "soc": "the battery's band",
    "duration": "the return within the shift",
    "break": "the rule on breaks and driving",
    "plug": "a free plug",
    "route": "all of the route's limits together",
}


def below_target(problem: Problem, evaluation: Evaluation, limits: list[Limit]) -> Iterator[str]:
    """Describe the worst few limits of each kind, and name the rest."""
    for kind, name in LIMIT_NAMES.items():
        missed = sorted((e for e in limits if e.kind == kind), key=lambda each: each.probability)
        for limit in missed[:_DETAILED]:
            where = f"at {limit.place!r} on route {limit.route + 1}"
            verdict = (
                f"Only {percent(limit.probability)} is reachable {where} in this plan, against "
                f"a target of {percent(limit.target)} for {name}"
                if limit.probability > 0
                else f"The plan misses {name} {where}"
            )
            yield f"{verdict}{evidence(problem, evaluation, limit)}."
        if rest := list(dict.fromkeys(limit.place for limit in missed[_DETAILED:])):
            yield f"The plan also falls short of {name} at {listed(rest)}."


def unproven(problem: Problem, evaluation: Evaluation, limits: list[Limit]) -> Iterator[str]:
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
        f"The margin at {listed(places)} is too thin for {evaluation.scenarios:,} {sample} to "
        f"prove: the thinnest held in {percent(worst.probability)} of them, which proves only "
        f"{percent(worst.bound)} against a target of {percent(worst.target)}."
    )


def evidence(problem: Problem, evaluation: Evaluation, limit: Limit) -> str:
    """Return a clause, from its colon on, with the figures behind a missed limit."""
    route = evaluation.routes[limit.route]
    stop = route.stops[limit.stop]
    vehicle = next(each for each in problem.vehicles if each.id == route.vehicle)
    match limit.kind:
        case "window":
            return _of_window(problem, stop)
        case "duration":
            return _of_shift(problem, vehicle, route)
        case "soc":
            return _of_battery(problem, vehicle, stop)
        case "break":
            return _of_break(vehicle, route, limit.stop)
        case "plug":
            return f": the vehicle gets there at about {clock(stop.arrival_s.mean)}"
    return ""


def _of_window(problem: Problem, stop: StopEvaluation) -> str:
    place = problem.place(stop.id)
    closes_s = windows_of(place)[stop.window - 1][1]
    if stop.charger and (charger_closes_s := problem.place(stop.charger).closes_s) < closes_s:
        starts = _times(stop.start_s)
        return f": its charger closes at {clock(charger_closes_s)}, and the stop starts at {starts}"
    if stop.kind == "reload":
        return f": it closes at {clock(closes_s)}, and the reload starts at {_times(stop.start_s)}"
    ends = problem.window_bounds == "end"
    times = _times(stop.start_s, getattr(place, "service_s", 0.0) * ends)
    return (
        f": it closes at {clock(closes_s)}, and service {'ends' if ends else 'starts'} at {times}"
    )


def _of_shift(problem: Problem, vehicle: VehicleType, route: RouteEvaluation) -> str:
    end = end_place(problem, vehicle)
    left_s = vehicle.underway.departed_s if vehicle.underway else route.departure_s
    closes_s = end.closes_s if end else math.inf
    due_s = min(closes_s, vehicle.shift_end_s, left_s + vehicle.max_duration_s)
    times = _times(route.stops[-1].arrival_s)
    return f": the vehicle is due at {clock(due_s)}, and is {'back' if end else 'done'} at {times}"


def _of_battery(problem: Problem, vehicle: VehicleType, stop: StopEvaluation) -> str:
    soc = stop.arrival_soc_pct
    levels = _usual_and_bad(f"{soc.mean:.1f}%", f"{soc.p05:.1f}%")
    leaves = f", and leaves with {stop.leave_soc_pct.mean:.1f}%" * bool(stop.charger)
    spread = problem.energy_spread_pct
    varies = f", as its energy use varies by {spread:g}% from day to day" * bool(spread)
    band = f"{vehicle.min_soc_pct:g}% to {vehicle.max_soc_pct:g}%"
    return f": it is {band}, and the vehicle arrives with {levels}{varies}{leaves}"


def _of_break(vehicle: VehicleType, route: RouteEvaluation, position: int) -> str:
    """Give the figures of each rule that stands at this stop."""
    stop, earlier = route.stops[position], route.stops[:position]
    clauses = []
    if not any(each.break_s for each in earlier):
        latest_s, due_s = break_window(vehicle)[1], break_due_s(vehicle)
        if stop.break_start_s is not None and latest_s < math.inf:
            starts = clock(stop.break_start_s)
            clauses.append(f"the break must start by {clock(latest_s)}, and starts at {starts}")
        elif stop.break_start_s is None and due_s < math.inf:
            clauses.append(f"the route takes no break, and goes on past {clock(due_s)}")
    if vehicle.max_driving_s < math.inf:
        driven_s = _driven_s(vehicle, route, position)
        clauses.append(
            f"the limit is {vehicle.max_driving_s / 60:.0f} min at the wheel, "
            f"and the driver has done {driven_s / 60:.0f} min by then"
        )
    return ": " + "; ".join(clauses) if clauses else ""


def _driven_s(vehicle: VehicleType, route: RouteEvaluation, position: int) -> float:
    """Return the mean driving since the last break, on arrival at a stop."""
    driven_s, left_s = vehicle.underway.driven_s if vehicle.underway else 0.0, route.departure_s
    for stop in route.stops[:position]:
        driven_s = 0.0 if stop.break_s else driven_s + stop.arrival_s.mean - left_s
        left_s = stop.leave_s.mean
    return driven_s + route.stops[position].arrival_s.mean - left_s


def _times(time_s: Spread, later_s: float = 0.0) -> str:
    return _usual_and_bad(clock(time_s.mean + later_s), clock(time_s.p95 + later_s))


def _usual_and_bad(usual: str, bad: str) -> str:
    return f"{usual} on average and {bad} on one day in 20" if usual != bad else usual
