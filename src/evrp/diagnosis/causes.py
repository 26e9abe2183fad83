"""Why a plan is not feasible or leaves orders out, in the user's terms."""

from collections.abc import Iterator

from evrp.diagnosis import left_out, misses
from evrp.diagnosis.fleet import fleet_too_small
from evrp.diagnosis.obstacles import Obstacle
from evrp.diagnosis.prospects import LoneTrip, Prospects
from evrp.diagnosis.wording import listed
from evrp.evaluation.outcome import Evaluation, RouteEvaluation
from evrp.model.places import Customer
from evrp.model.plan import Plan
from evrp.model.problem import Problem

_FAULTS = 10
_ORDERS_TRIED = 20
"""The most required orders, and the most optional ones, for which a lone trip is worked out."""


def diagnose(
    problem: Problem,
    plan: Plan,
    evaluation: Evaluation,
    *,
    searched: bool = True,
    stalled: bool = False,
    cut_short: bool = False,
    lone_trip: LoneTrip | None = None,
) -> tuple[str, ...]:
    """Return why a plan is not feasible, and why it leaves optional orders out: a sentence a cause.

    Only "cannot be served even alone" and "the day needs" speak of every possible plan. The rest
    is about this one. Unless the plan was `searched` for, the required orders that it leaves out
    are only named. A search that had `stalled` is not advised to go on, and one that was
    `cut_short` is no evidence that the fleet is too small.
    """
    served = {stop.id for route in plan.routes for stop in route.stops}
    absent = [each for each in problem.customers if each.id not in served]
    required = [each.id for each in absent if each.prize is None]
    troubled = {
        stop.id
        for route in evaluation.routes
        if _is_troubled(problem, route)
        for stop in route.stops
        if stop.kind == "customer"
    }
    found: list[str] = []
    blocked: set[str] = set()
    if troubled or (searched and absent):
        unserved = absent if searched else []
        suspects = troubled.union(each.id for each in unserved)
        names = [each.id for each in problem.customers if each.id in suspects]
        prospects = Prospects(problem, evaluation, names)
        blocked = {name for name in names if prospects[name].obstacle != Obstacle.NONE}
        found += left_out.impossible(problem, prospects)
        possible = [each for each in unserved if each.id not in blocked]
        found += _of_possible(problem, prospects, possible, blocked, stalled, cut_short, lone_trip)
    if required and not searched:
        found.append(f"The routes leave out {listed(required)}.")
    if missed := [e for e in evaluation.limits if not e.holds and e.place not in blocked]:
        below = [each for each in missed if each.probability < each.target]
        thin = [each for each in missed if each.probability >= each.target]
        found += misses.below_target(problem, evaluation, below)
        found += misses.unproven(problem, evaluation, thin)
    return (*found, *_other_faults(evaluation, required))


def _is_troubled(problem: Problem, route: RouteEvaluation) -> bool:
    """Return whether a route misses a limit or is overloaded."""
    vehicle = next(each for each in problem.vehicles if each.id == route.vehicle)
    overloaded = any(stop.load_kg > vehicle.payload_kg for stop in route.stops)
    return overloaded or (
        route.probability < 1
        and any(each.probability < each.target for stop in route.stops for each in stop.limits)
    )


def _of_possible(
    problem: Problem,
    prospects: Prospects,
    orders: list[Customer],
    blocked: set[str],
    stalled: bool,
    cut_short: bool,
    lone_trip: LoneTrip | None,
) -> Iterator[str]:
    """Speak of the orders that are left out though no bound rules them out."""
    by_prize = sorted(orders, key=lambda each: -(each.prize or 0.0))
    required = {each.id: prospects[each.id] for each in orders if each.prize is None}
    optional = {each.id: prospects[each.id] for each in by_prize if each.prize is not None}
    if lone_trip:
        for name in *list(required)[:_ORDERS_TRIED], *list(optional)[:_ORDERS_TRIED]:
            prospects.try_alone(name, lone_trip)
    needed = [each for each in problem.customers if each.prize is None and each.id not in blocked]
    shortages = fleet_too_small(problem, needed)
    yield from shortages
    yield from left_out.not_even_alone(problem, required | optional)
    if cut_short:
        if unplaced := [name for name, each in (required | optional).items() if not each.missed]:
            yield f"The search was cut short before it had placed {listed(unplaced)}."
        return
    yield from left_out.unplaced(problem, required, search_may_help=not (stalled or shortages))
    yield from left_out.passed_over(problem, optional)


def _other_faults(evaluation: Evaluation, unserved: list[str]) -> list[str]:
    if len(evaluation.faults) == len(unserved):
        return []
    explained = {f"Customer {name!r} is not served." for name in unserved}
    faults = [fault for fault in evaluation.faults if fault not in explained]
    more = len(faults) - _FAULTS
    return faults[:_FAULTS] + [f"The evaluation lists {more:,} more."] * (more > 0)
