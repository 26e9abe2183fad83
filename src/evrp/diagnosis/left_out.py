"""Sentences on the orders that a plan leaves out, with only such advice as could help."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from evrp.diagnosis.misses import LIMIT_NAMES, evidence
from evrp.diagnosis.obstacles import Obstacle
from evrp.diagnosis.prospects import Prospect
from evrp.diagnosis.wording import listed, percent
from evrp.model.places import Customer
from evrp.model.problem import Problem

_DETAILED = 3
_OPTIONAL_NAMED = 30

_BECAUSE = {
    Obstacle.NOT_ALLOWED: "no vehicle type is allowed there. Allow one.",
    Obstacle.TOO_HEAVY: (
        "too heavy for every vehicle allowed there. Split the order or add a larger vehicle."
    ),
    Obstacle.PICKUP_TOO_HEAVY: (
        "the pickup is too heavy for every vehicle allowed there. Split it or add a larger vehicle."
    ),
    Obstacle.TOO_BULKY: (
        "too much volume for every vehicle allowed there. Split the order or add a larger vehicle."
    ),
    Obstacle.OVER_CAPACITY: (
        "more of a named load than the capacities of any vehicle allowed there. "
        "Split the order or add a larger vehicle."
    ),
    Obstacle.NO_ROAD: "no road leads there and on to the route's end. Check the road matrix.",
    Obstacle.BELOW_RESERVE: (
        "vehicles start below their reserve (start_soc_pct is under min_soc_pct), with no station "
        "where they stand. Start with more charge, lower the reserve or add a station at the depot."
    ),
    Obstacle.OUT_OF_RANGE: (
        "out of range, even by way of any stations that are open during the shift. "
        "Add a station on the way or a larger battery, or start with more charge."
    ),
    Obstacle.WINDOW_TOO_SHORT: "the window is shorter than the service. Widen the window.",
    Obstacle.TRIP_TOO_LONG: (
        "the trip takes longer than the shift, even at its best speeds. Lengthen the shift."
    ),
    Obstacle.TOO_MUCH_DRIVING: (
        "the trip takes more driving than is allowed. Raise the limit, or give the driver a break, "
        "after which it counts afresh."
    ),
    Obstacle.WINDOW_TOO_EARLY: (
        "the window is too early, closing before any vehicle can get there. "
        "Start the shift earlier or move the window."
    ),
    Obstacle.WINDOW_TOO_LATE: (
        "the window is too late for any vehicle to be done by the end of its shift. "
        "End the shift later or move the window."
    ),
    Obstacle.RELEASED_TOO_LATE: (
        "the goods are released too late for the window or the shift. Release them earlier."
    ),
}
_REMEDIES = {
    "window": "Start the shift earlier or move the window",
    "soc": "Add a station on the way or a larger battery",
    "duration": "Lengthen the shift",
    "break": "Ease the rule on breaks, or add a place to stop on the way",
    "plug": "Add plugs",
    "route": "Ease the window or the shift",
}


def impossible(problem: Problem, prospects: Mapping[str, Prospect]) -> Iterator[str]:
    """Speak of the orders that a bound rules out, a sentence for each cause."""
    groups = defaultdict(list)
    for name, prospect in prospects.items():
        if prospect.obstacle != Obstacle.NONE:
            groups[_prize(problem, name) is not None, prospect.obstacle].append(name)
    for (optional, obstacle), names in sorted(groups.items()):
        who = _optional(names) if optional else f"Customer{'s' * (len(names) > 1)} {listed(names)}"
        yield f"{who} cannot be served even alone: {_BECAUSE[obstacle]}"


def not_even_alone(problem: Problem, prospects: Mapping[str, Prospect]) -> Iterator[str]:
    """Speak of the orders whose best lone trip misses a limit. More vehicles would not help."""
    failed = [(name, each.trip, each.missed) for name, each in prospects.items() if each.missed]
    for name, trip, limit in failed[:_DETAILED]:
        assert trip
        assert limit
        what = f"{LIMIT_NAMES[limit.kind]} at {limit.place!r}"
        miss = (
            f"keeps {what} on only {percent(limit.probability)} of days, "
            f"against a target of {percent(limit.target)}"
            if limit.probability > 0
            else f"misses {what}"
        )
        yield (
            f"Even a trip of its own does not serve {name!r}: the best one found {miss}"
            f"{evidence(problem, trip, limit)}. {_REMEDIES[limit.kind]}"
            f"{', or lower the target' * (limit.probability > 0)}."
        )
    if rest := [name for name, _, _ in failed[_DETAILED:]]:
        yield f"Nor was a trip of their own found that holds for {listed(rest, _OPTIONAL_NAMED)}."


def unplaced(
    problem: Problem, prospects: Mapping[str, Prospect], *, search_may_help: bool
) -> Iterator[str]:
    """Speak of required orders that could be served alone, or were not tried."""
    any_tried = any(each.tried for each in prospects.values())
    groups = defaultdict(list)
    for name, prospect in prospects.items():
        if not prospect.missed:
            untried = any_tried and not prospect.tried
            sentence = _why_unplaced(problem, name, prospect, search_may_help)
            groups["The plan also leaves out {}." if untried else sentence].append(name)
    for sentence, names in groups.items():
        yield sentence.replace("{}", listed(names), 1)


def _why_unplaced(problem: Problem, name: str, prospect: Prospect, search_may_help: bool) -> str:
    longer = ", or search for longer" * search_may_help
    if prospect.tried and not prospect.trip:
        return (
            "The roads to {} lead only by way of other customers, and no route was found that "
            f"takes them. Check the road matrix{longer}."
        )
    if prospect.spare:
        plugs = any(station.plugs for station in problem.stations)
        return (
            "No trip that keeps every limit was found for {}, though vehicles are spare. "
            f"{'Add plugs, or ease' if plugs else 'Ease'} the window or the shift{longer}."
        )
    customer = problem.place(name)
    if isinstance(customer, Customer) and customer.vehicles:
        return (
            f"The plan needs more vehicles for {{}}: only {listed(customer.vehicles)} may go "
            f"there, and no room was found on those. Allow other types or add vehicles{longer}."
        )
    return (
        "The plan needs more vehicles for {}: no room was found on its routes, and no suitable "
        f"vehicle is left. Add vehicles{longer}."
    )


def passed_over(problem: Problem, prospects: Mapping[str, Prospect]) -> Iterator[str]:
    """Speak of optional orders that could be served."""
    groups = defaultdict(list)
    for name, prospect in prospects.items():
        if not prospect.missed:
            groups[_why_passed_over(problem, name, prospect)].append(name)
    for because, names in groups.items():
        yield f"{_optional(names)} {'are' if len(names) > 1 else 'is'} left out: {because}"


def _why_passed_over(problem: Problem, name: str, prospect: Prospect) -> str:
    if not prospect.trip:
        return "no room was found on the routes that the prize pays for."
    if prospect.trip.routes[0].cost >= (_prize(problem, name) or 0.0):
        return (
            "not worth the prize. A lone trip costs more, "
            "and no room was found on the routes for less."
        )
    if not prospect.spare:
        return "worth the prize, but the routes have no room and no suitable vehicle is left."
    if problem.costs.fewest_vehicles:
        return "worth the prize, but that takes another vehicle, and the fewest come first."
    return "worth the prize on a spare vehicle, if plugs are free. Search for longer."


def _optional(names: Sequence[str]) -> str:
    return f"Optional order{'s' * (len(names) > 1)} {listed(names, _OPTIONAL_NAMED)}"


def _prize(problem: Problem, name: str) -> float | None:
    return getattr(problem.place(name), "prize", None)
