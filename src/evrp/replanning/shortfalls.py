"""What a plan for the rest of the day cannot promise any more, in words for a dispatcher."""

from collections.abc import Iterator

from evrp.evaluation.outcome import Limit
from evrp.model.clock import clock_text
from evrp.replanning.changes import minutes
from evrp.replanning.merit import Candidate
from evrp.replanning.remaining_day import RemainingDay

_MOST_SHORTFALLS = 20
_CHANCES = {
    "window": "is on time at {place!r}",
    "soc": "has its battery in band at {place!r}",
    "duration": "is back in time",
    "plug": "finds a free plug at {place!r}",
    "break": "keeps to the rules on breaks and driving",
    "route": "meets all its limits",
}


def shortfalls(day: RemainingDay, chosen: Candidate) -> tuple[str, ...]:
    """Return one sentence a shortfall; nothing if the plan is feasible."""
    failed = [limit for limit in chosen.evaluation.limits if not limit.holds]
    failed.sort(key=lambda limit: (limit.kind != "soc", limit.probability))
    found = [
        *_left_out(day, chosen),
        *(_missed(chosen, each) for each in failed[:_MOST_SHORTFALLS]),
    ]
    if any(limit.kind == "soc" for limit in failed):
        found.insert(0, "No plan was found that keeps every battery in its band.")
    elif any(limit.kind in ("window", "duration") for limit in failed):
        found.insert(
            0,
            "No plan was found that is still on time everywhere. "
            "This one keeps the batteries safe first, and then minimises lateness.",
        )
    return tuple(found or chosen.evaluation.faults)


def _left_out(day: RemainingDay, chosen: Candidate) -> Iterator[str]:
    left_out = set(chosen.plan.unassigned)
    names = [
        each.id for each in day.problem.customers if each.id in left_out and each.prize is None
    ]
    if names:
        yield (
            f"No vehicle can take {', '.join(names)}: goods that are not on the road yet need one "
            "that is at a depot or may reload, with the room, the range and the time for them."
        )
        yield from _idle_vehicles(day)


def _idle_vehicles(day: RemainingDay) -> Iterator[str]:
    """Say which rule keeps a vehicle at its depot, where a dispatcher might lift it."""
    for number, departed in day.fleet.departed.items():
        vehicle = departed.progress.vehicle
        if departed.progress.phase != "back" or number in day.fleet.own:
            continue
        if departed.trips_left == 1:
            yield (
                f"The vehicle of route {number} is back, but its max_trips is {vehicle.max_trips}. "
                "Raise that to let it go out again."
            )
        elif not departed.progress.is_listed:
            yield (
                f"The vehicle of route {number} has finished. If it can go out again, list it in "
                "the state with its place and soc_pct, and with break_taken if that is so."
            )
    for vehicle in day.today.vehicles:
        if vehicle.break_latest_s < day.state.time_s < vehicle.shift_end_s:
            yield (
                f"Vehicles of type {vehicle.id!r} cannot set out any more unless their driver has "
                f"had the break that was due by {clock_text(vehicle.break_latest_s)}."
            )


def _missed(chosen: Candidate, limit: Limit) -> str:
    stop, late_s = list(chosen.lateness(limit.route))[limit.stop]
    sentence = (
        f"Route {limit.route + 1} {_CHANCES[limit.kind].format(place=limit.place)} "
        f"with probability {limit.probability:.1%}, too low to promise {100 * limit.target:g}%"
    )
    if limit.kind in ("window", "duration"):
        return f"{sentence}; expect {minutes(late_s)} late."
    if limit.kind == "soc":
        return f"{sentence}; expect {stop.arrival_soc_pct.mean:.0f}% on arrival."
    return f"{sentence}."
