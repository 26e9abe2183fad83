"""What a plan for the rest of the day can no longer promise."""

from collections.abc import Iterator

from evrp.explain import limits
from evrp.explain.findings import Finding, Kind
from evrp.explain.words import clock, duration, listed
from evrp.replanning.quality import Candidate
from evrp.replanning.remaining_day import RemainingDay

_MOST_MISSES = 20


def shortfalls(day: RemainingDay, chosen: Candidate, *, cut_short: bool) -> list[Finding]:
    """Return the findings, those about batteries first; none if the plan is feasible."""
    failed = limits.worst_first([each for each in chosen.evaluation.limits if not each.holds])
    failed.sort(key=lambda limit: limit.kind != "soc")
    kinds, found = {limit.kind for limit in failed}, []
    if kinds & {"soc", "window", "duration"}:
        found.append(Finding(Kind.BATTERY_AT_RISK if "soc" in kinds else Kind.RUNNING_LATE))
    left_out = set(chosen.plan.unassigned)
    if names := [c.id for c in day.problem.customers if c.id in left_out and c.prize is None]:
        found.append(Finding(Kind.CUT_SHORT if cut_short else Kind.NO_VEHICLE_NOW, names))
        found += _idle_vehicles(day)
    for limit in failed[:_MOST_MISSES]:
        r = limit.route
        miss = limits.shortfall(chosen.driven.problem, chosen.evaluation.routes[r], limit)
        if limit.kind in ("window", "duration"):
            miss += f"; expect {duration(chosen.lateness_s(r)[limit.stop])} late"
        found.append(limits.missed_limit(limit, day.route_name(r + 1, chosen.plan.routes[r]), miss))
    return [*found, *limits.fault_findings(chosen.evaluation.faults, names)]


def _idle_vehicles(day: RemainingDay) -> Iterator[Finding]:
    """Say which rule keeps a vehicle at its depot, where a dispatcher might lift it."""
    for number, departed in day.fleet.departed.items():
        progress = departed.progress
        if progress.phase != "back" or number in day.fleet.own:
            continue
        name = day.route_name(number, day.kept.routes[number - 1])
        facts = {"route": name, "trips": progress.vehicle.max_trips}
        if departed.trips_left == 1:
            yield Finding(Kind.NO_TRIPS_LEFT, facts=facts, route=number)
        elif not progress.is_listed:
            yield Finding(Kind.FINISHED, facts=facts, route=number)
    overdue = [v for v in day.today.vehicles if v.break_latest_s < day.state.time_s < v.shift_end_s]
    for due_s in sorted({vehicle.break_latest_s for vehicle in overdue}):
        types = listed([vehicle.id for vehicle in overdue if vehicle.break_latest_s == due_s])
        yield Finding(Kind.BREAK_OVERDUE, facts={"types": types, "due": clock(due_s)})
