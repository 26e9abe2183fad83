"""What a replan can no longer promise, and what it learnt or took for granted."""

from collections.abc import Iterator
from dataclasses import replace

from evrp.explain import limits
from evrp.explain.findings import Finding, Kind
from evrp.explain.words import clock, duration, listed
from evrp.model.assumptions import Assumption, without
from evrp.model.plan import Plan
from evrp.model.problem import Problem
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
    routes, left_out = day.route_names(chosen.plan), set(chosen.plan.unassigned)
    if names := [c.id for c in day.problem.customers if c.id in left_out and c.prize is None]:
        found.append(Finding(Kind.CUT_SHORT if cut_short else Kind.NO_VEHICLE_NOW, names))
        found += _idle_vehicles(day, routes)
    for limit in failed[:_MOST_MISSES]:
        r = limit.route
        miss = limits.shortfall(chosen.driven.problem, chosen.evaluation.routes[r], limit)
        if limit.kind in ("window", "duration"):
            miss += f"; expect {duration(chosen.lateness_s(r)[limit.stop])} late"
        found.append(limits.missed_limit(limit, routes[r], miss))
    return [*found, *limits.fault_findings(chosen.evaluation.faults, routes, names)]


def _idle_vehicles(day: RemainingDay, routes: list[str]) -> Iterator[Finding]:
    """Say which rule keeps a vehicle at its depot, where a dispatcher might lift it."""
    for number, departed in day.fleet.departed.items():
        progress = departed.progress
        if progress.phase != "back" or number in day.fleet.own:
            continue
        facts = {"route": routes[number - 1], "trips": progress.vehicle.max_trips}
        if departed.trips_left == 1:
            yield Finding(Kind.NO_TRIPS_LEFT, facts=facts, route=number)
        elif not progress.is_listed:
            yield Finding(Kind.FINISHED, facts=facts, route=number)
    overdue = [v for v in day.today.vehicles if v.break_latest_s < day.state.time_s < v.shift_end_s]
    for due_s in sorted({vehicle.break_latest_s for vehicle in overdue}):
        types = listed([vehicle.id for vehicle in overdue if vehicle.break_latest_s == due_s])
        yield Finding(Kind.BREAK_OVERDUE, facts={"types": types, "due": clock(due_s)})


def with_assumptions(day: RemainingDay, plan: Plan) -> Problem:
    """Return today's problem, with what a new plan rests on among its assumptions."""
    lines = without(day.today.assumptions, "today")
    if found := [*_of_energy(day), *_of_returned_vehicles(day, plan)]:
        lines.append(Assumption("today", "; ".join(found)))
    if tuple(lines) == day.today.assumptions:
        return day.today
    return replace(day.today, assumptions=lines)


def _of_energy(day: RemainingDay) -> Iterator[str]:
    forecast = day.fleet.forecast
    if day.state.energy_factor is not None:
        yield f"energy use is {day.state.energy_factor:g} times the usual, as the state says"
    elif forecast.routes:
        uses = [
            f"{forecast.of(number).factor - 1:+z.0%} on route {number}"
            for number in forecast.routes
            if number in day.fleet.own
        ]
        uses.append(f"{forecast.of(None).factor - 1:+z.0%} for other vehicles")
        yield (
            f"by the charge reported, energy use is {', '.join(uses)}, "
            f"give or take {day.problem.energy_spread_pct:.0f}%"
        )


def _of_returned_vehicles(day: RemainingDay, plan: Plan) -> Iterator[str]:
    for number, departed in day.fleet.departed.items():
        progress, route = departed.progress, plan.routes[number - 1]
        underway = day.vehicle(route).underway
        if underway and route.stops and not progress.is_listed:
            has_battery = progress.vehicle.battery_kwh is not None
            charge = f" with {underway.soc_pct:.0f}% of charge" if has_battery else ""
            yield (
                f"the vehicle of route {number} is not in the state, "
                f"and is taken to be at {progress.report.at}{charge}"
            )
