"""Whether a journey kept its limits, and what it cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from evrp.model.problem import Problem
from evrp.model.rules import charger_at
from evrp.reference.journey import Journey, Visit
from evrp.reference.physics import TOLERANCE, Leg


class Held(NamedTuple):
    """Which of a visit's limits held, but for the plug's."""

    on_time: bool
    arrival_soc: bool
    leaving_soc: bool
    break_rule: bool


def limits_held(problem: Problem, journey: Journey, visit: Visit) -> Held:
    """Judge a visit. A vehicle may start below its reserve if it charges before it moves."""
    vehicle = journey.vehicle
    on_time = visit.start_s <= visit.closes_s + TOLERANCE
    if vehicle.battery_kwh is None:
        return Held(on_time, True, True, _keeps_break_rule(journey, visit))
    charges = visit.station is not None
    above_reserve = visit.arrival_soc_pct >= vehicle.min_soc_pct - TOLERANCE
    least = vehicle.max_soc_pct if problem.full_recharge else vehicle.min_soc_pct
    in_band = least - TOLERANCE <= visit.charge.soc_pct <= vehicle.max_soc_pct + TOLERANCE
    return Held(
        on_time,
        above_reserve or (charges and not visit.has_moved),
        in_band or not charges,
        _keeps_break_rule(journey, visit),
    )


def _keeps_break_rule(journey: Journey, visit: Visit) -> bool:
    """The rule is judged where a break starts, and at the end."""
    if visit.is_end:
        time_s = visit.start_s
    elif visit.break_start_s is not None and journey.vehicle.break_s:
        time_s = visit.break_start_s
    else:
        return True
    in_time = time_s <= visit.break_by_s + TOLERANCE
    return in_time and visit.driven_s <= journey.vehicle.max_driving_s + TOLERANCE


def plugs_short(problem: Problem, journeys: Sequence[Journey]) -> dict[tuple[int, int], int]:
    """Return how many plugs too few each ``(route, stop)`` found. Ties go to the lower route."""
    stays = defaultdict(list)
    for r, journey in enumerate(journeys):
        underway = journey.vehicle.underway
        if underway and underway.plugged_in:
            station = charger_at(problem, problem.place(underway.place))
            stays[station].append(((-math.inf, r, -1), underway.time_s))
        for k, stop in enumerate(journey.visits):
            stays[stop.station].append(((stop.plug_s, r, k), stop.plug_s + stop.charge.time_s))
    short = {}
    for r, journey in enumerate(journeys):
        for k, stop in enumerate(journey.visits):
            if stop.station and stop.station.plugs:
                ahead = sum(
                    turn < (stop.plug_s, r, k) and ends_s > stop.plug_s + TOLERANCE
                    for turn, ends_s in stays[stop.station]
                )
                short[r, k] = max(ahead + 1 - stop.station.plugs, 0)
    return short


def worked_s(journey: Journey) -> float:
    """Return the time since the vehicle left its depot."""
    return journey.clock_s - journey.left_depot_s


def overtime_s(journey: Journey) -> float:
    """Return how much of the time worked is overtime."""
    return max(worked_s(journey) - journey.vehicle.overtime_after_s, 0.0)


def leg_cost(problem: Problem, leg: Leg) -> float:
    """Return the part of a leg's cost that depends on the traffic."""
    return problem.costs.per_travel_s * leg.travel_s + problem.costs.per_kwh * leg.energy_kwh


def route_cost(problem: Problem, journey: Journey) -> float:
    """Return the cost of a finished route."""
    if not journey.visits:
        return 0.0
    costs, vehicle = problem.costs, journey.vehicle
    total = vehicle.fixed_cost + costs.per_duration_s * (journey.clock_s - journey.departure_s)
    total += vehicle.overtime_per_s * overtime_s(journey)
    total += costs.balance * (worked_s(journey) / 3600) ** 2
    for each in journey.visits:
        total += leg_cost(problem, each.leg)
        total += (costs.per_m + vehicle.cost_per_m) * each.leg.distance_m
        total += costs.per_charging_s * each.charge.time_s + costs.per_bill * each.charge.bill
    return total
