"""What a replan learnt or took for granted, for the verdict to show."""

from collections.abc import Iterator
from dataclasses import replace

from evrp.model.assumptions import Assumption, without
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.replanning.remaining_day import RemainingDay


def with_assumptions(day: RemainingDay, plan: Plan) -> Problem:
    """Return today's problem, with what a numbered plan rests on among its assumptions."""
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
