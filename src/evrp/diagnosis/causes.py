"""Why a plan is not feasible or leaves orders out. `evrp.explain` has the words for it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from evrp.diagnosis.fleet import fleet_too_small
from evrp.diagnosis.obstacles import Obstacle
from evrp.diagnosis.prospects import LoneTrip, Prospect, Prospects, nearest_hub
from evrp.diagnosis.reach import out_of_reach
from evrp.evaluation.outcome import Evaluation, Limit, RouteEvaluation
from evrp.explain import limits
from evrp.explain.findings import Finding, Kind, Remedy, Sentences
from evrp.explain.words import distance, listed
from evrp.model.plan import Plan
from evrp.model.problem import Problem

_DETAILED = 3
_ORDERS_TRIED = 20
"""How many orders get a lone trip, of the required, the optional and those on failing routes."""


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
    """Return why a plan is not feasible, and why it leaves optional orders out.

    Parameters
    ----------
    searched
        Whether a search chose the routes. If not, the orders that they leave out are only named.
    stalled
        Whether that search had settled, so that a longer one is not advised.
    cut_short
        Whether it ended long before that. Only a count can then show that vehicles are lacking.
    lone_trip
        Finds the best trip to a single order, which tells a hard order from a full fleet.
    """
    served = {stop.id for route in plan.routes for stop in route.stops}
    absent = [each for each in problem.customers if each.id not in served]
    required = [each.id for each in absent if each.prize is None]
    failing = [route for route in evaluation.routes if _fails(problem, route)]
    at_risk = {stop.id for route in failing for stop in route.stops if stop.kind == "customer"}
    suspects = at_risk.union(each.id for each in absent if searched)
    prospects = Prospects(problem, evaluation, [c for c in problem.customers if c.id in suspects])
    blocked = {name for name, each in prospects.items() if each.obstacle != Obstacle.NONE}
    unplaced = [prospects[each.id] for each in absent if searched and each.id not in blocked]
    unplaced.sort(key=lambda each: (each.optional, -(each.order.prize or 0.0)))
    if lone_trip:
        on_routes = [prospects[name] for name in sorted(at_risk - blocked)]
        for group in (
            _hardest_first(problem, evaluation, on_routes),
            [each for each in unplaced if not each.optional],
            [each for each in unplaced if each.optional],
        ):
            for prospect in group[:_ORDERS_TRIED]:
                prospects.try_alone(prospect, lone_trip)

    needed = [each for each in problem.customers if each.prize is None and each.id not in blocked]
    shortages = fleet_too_small(problem, needed) if unplaced else []
    found = [*_impossible(problem, prospects), *shortages, *_fail_alone(problem, prospects)]
    longer = [Remedy.SEARCH_LONGER] * (not (stalled or shortages))
    found += _left_out(problem, [each for each in unplaced if not each.missed], cut_short, longer)
    if required and not searched:
        found.append(Finding(Kind.LEFT_OUT, required))
    hard = blocked | {name for name, each in prospects.items() if each.missed}

    def remedies(limit: Limit) -> tuple[Remedy, ...]:
        """Give none where a first draft's warning or a hard order's finding has the advice."""
        if cut_short or any(stop.id in hard for stop in evaluation.routes[limit.route].stops):
            return ()
        return (*limits.remedies_for(limit), *longer) if searched else (Remedy.SOLVE,)

    failed = [each for each in evaluation.limits if not each.holds and each.place not in blocked]
    found += _misses(problem, evaluation, failed, remedies)
    if evaluation.faults:
        names = limits.names_of_routes(problem, evaluation)
        found += limits.fault_findings(evaluation.faults, names, required)
    return Sentences.of(found)


def _fails(problem: Problem, route: RouteEvaluation) -> bool:
    """Return whether a route is overloaded or misses a limit."""
    payload_kg = limits.vehicle_of(problem, route).payload_kg
    return any(stop.load_kg > payload_kg for stop in route.stops) or (
        route.probability < 1
        and any(each.probability < each.target for stop in route.stops for each in stop.limits)
    )


def _hardest_first(
    problem: Problem, evaluation: Evaluation, prospects: list[Prospect]
) -> list[Prospect]:
    """Put the orders at which a limit is missed first, and then those far from any charger."""
    missed = {each.place for each in evaluation.limits if each.probability < each.target}
    return sorted(
        prospects, key=lambda x: (x.order.id not in missed, -nearest_hub(problem, x.order)[0])
    )


def _merged(findings: Iterable[Finding]) -> list[Finding]:
    """Join the findings that differ only in their places."""
    groups = defaultdict(list)
    for each in findings:
        groups[each.kind, each.optional, *each.facts.items(), *each.also].append(each)
    return [replace(same[0], places=[x.places[0] for x in same]) for same in groups.values()]


def _impossible(problem: Problem, prospects: Prospects) -> list[Finding]:
    """Return a finding for each obstacle that rules orders out."""
    blocked = [each for each in prospects.values() if each.obstacle != Obstacle.NONE]
    blocked.sort(key=lambda each: (each.optional, each.obstacle))
    far = [each.order for each in blocked if each.obstacle == Obstacle.OUT_OF_RANGE]
    in_range_if_full: set[str] = set()
    if far and any(each.start_soc_pct is not None for each in problem.vehicles):
        full = [replace(each, start_soc_pct=None) for each in problem.vehicles]
        in_range_if_full = {x.id for x in far} - out_of_reach(replace(problem, vehicles=full), far)
    return _merged(
        x.finding(Kind[x.obstacle.name], [Remedy.MORE_CHARGE] * (x.order.id in in_range_if_full))
        for x in blocked
    )


def _fail_alone(problem: Problem, prospects: Prospects) -> Iterator[Finding]:
    """Speak of the orders whose best lone trip misses a limit. More vehicles would not help."""
    failed = [(each, each.trip, each.missed) for each in prospects.values() if each.missed]
    failed.sort(key=lambda each: each[0].optional)
    for prospect, trip, limit in failed[:_DETAILED]:
        assert trip is not None
        assert limit is not None
        why = ""
        if limit.kind == "soc":
            way_m, hub = nearest_hub(problem, prospect.order)
            spread = problem.energy_spread_pct
            varies = f", and energy use varies by {spread:g}% from day to day" * bool(spread)
            why = f" The nearest depot or station, {hub.id!r}, is {distance(way_m)} away{varies}."
        miss = limits.shortfall(problem, trip.routes[0], limit)
        yield prospect.finding(Kind.FAILS_ALONE, limits.remedies_for(limit), miss=miss, why=why)
    if rest := [prospect.order.id for prospect, _, _ in failed[_DETAILED:]]:
        yield Finding(Kind.OTHERS_FAIL_ALONE, rest)


def _left_out(
    problem: Problem, prospects: list[Prospect], cut_short: bool, longer: list[Remedy]
) -> list[Finding]:
    """Speak of the orders that a search left out, though nothing shows that it had to."""
    any_tried = any(each.tried for each in prospects)

    def explain(prospect: Prospect) -> Finding:
        if cut_short:
            return Finding(Kind.CUT_SHORT, [prospect.order.id])
        if prospect.optional:
            kind = _why_passed_over(problem, prospect)
            return prospect.finding(kind, longer if kind is Kind.WORTH_PRIZE else ())
        if any_tried and not prospect.tried:
            return prospect.finding(Kind.ALSO_LEFT_OUT)
        if prospect.tried and not prospect.trip:
            return prospect.finding(Kind.ONLY_VIA_OTHERS, longer)
        if prospect.spare:
            plugs = [Remedy.MORE_PLUGS] * any(station.plugs for station in problem.stations)
            return prospect.finding(Kind.NO_TRIP, plugs + longer)
        if types := prospect.order.vehicles:
            others = [Remedy.ALLOW_VEHICLES] * (len(types) < len(problem.vehicles))
            return prospect.finding(Kind.NO_ROOM_ON_TYPES, others + longer, types=listed(types))
        return prospect.finding(Kind.NO_ROOM, longer)

    return _merged(map(explain, prospects))


def _why_passed_over(problem: Problem, prospect: Prospect) -> Kind:
    if not prospect.trip:
        return Kind.NO_ROOM_FOR_PRIZE
    if prospect.trip.routes[0].cost >= (prospect.order.prize or 0.0):
        return Kind.NOT_WORTH_PRIZE
    if not prospect.spare:
        return Kind.NO_VEHICLE_FOR_PRIZE
    return Kind.FEWEST_VEHICLES_FIRST if problem.costs.fewest_vehicles else Kind.WORTH_PRIZE


def _misses(
    problem: Problem,
    evaluation: Evaluation,
    failed: list[Limit],
    remedies: Callable[[Limit], tuple[Remedy, ...]],
) -> Iterator[Finding]:
    """Speak of the missed limits, without giving the same advice twice."""
    given: set[Remedy] = set()
    for finding, limit in limits.missed_limits(problem, evaluation, failed):
        advised = remedies(limit) if limit else ()
        yield finding if given.issuperset(advised) else replace(finding, also=advised)
        given.update(advised)
