"""A problem from its stops, its fleet and its travel, with a planner's defaults for the rest."""

from collections.abc import Sequence, Set
from dataclasses import replace
from typing import Any

from evrp.fitting.defaults import SPEED_KMH
from evrp.io.tables.defaults import COST_PER_HOUR, COST_PER_KM, SAFETY_BUDGET_PCT
from evrp.io.tables.fleet import pin_orders
from evrp.io.tables.load_checks import check_loads
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading
from evrp.io.tables.slips import slips
from evrp.io.tables.travel import Travel, roads_and_traffic
from evrp.io.tables.working_day import with_working_day
from evrp.model.checks import instance
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.problem import Problem, home_depot
from evrp.model.vehicles import VehicleType

_BALANCE_SHARE = 1 / 3
"""The price of a squared hour, as a share of what an hour's driving costs.

Moving an hour of work to a van with two hours less is then worth 40 minutes of extra driving.
"""


def assemble(
    stops: Stops,
    fleet: Sequence[VehicleType],
    travel: Travel,
    reading: Reading,
    *,
    costs: Costs | None,
    reliability: Reliability | None,
    with_start: Set[str] = frozenset(),
    balance: bool | float | None = None,
    **settings: Any,
) -> Problem:
    """Return the problem, with all that `reading` has to say as its assumptions.

    `with_start` names the vehicle types whose shift has a start, even one at midnight.
    `settings` are further fields of `Problem`; those that are None are left out.
    """
    check_loads(stops, fleet, reading)
    places = stops.places
    if stops.pins:
        places, parts = pin_orders(places, fleet, stops.pins)
        fleet = [van for split in parts.values() for van in split]
        with_start = {van.id for name in with_start for van in parts[name]}
    roads, traffic = roads_and_traffic(travel, stops, reading)
    settings = {name: value for name, value in settings.items() if value is not None}
    problem = Problem(
        places=places,
        vehicles=fleet,
        roads=roads,
        traffic=traffic,
        costs=_balanced(costs or _usual_costs(reading), balance, fleet),
        reliability=reliability or _usual_reliability(reading),
        **{"safety_budget_pct": SAFETY_BUDGET_PCT, **settings},
    )
    if "safety_budget_pct" not in settings and traffic.uncertain:
        reading.note("goal", f"up to {SAFETY_BUDGET_PCT:g}% more cost for safety")
    reading.doubts.extend(slips(problem))
    if not problem.stations and any(vehicle.battery_kwh for vehicle in problem.vehicles):
        reading.assume("chargers", "no charging on the way (--stations)")
    if not problem.customers:
        reading.doubts.append("no row has the type 'customer', so there is nothing to deliver.")
    by_depot = {v.id for v in problem.vehicles if home_depot(problem, v).id in stops.with_start}
    problem = with_working_day(problem, by_depot | with_start, stops.with_start, reading)
    return replace(problem, assumptions=reading.block())


def _usual_costs(reading: Reading) -> Costs:
    reading.assume("goal", f"{COST_PER_KM:g} a km and {COST_PER_HOUR:g} an hour, plus charging")
    return Costs(per_m=COST_PER_KM / 1e3, per_duration_s=COST_PER_HOUR / HOUR_S, per_bill=1)


def _usual_reliability(reading: Reading) -> Reliability:
    usual = Reliability()
    reading.assume("goal", f"{usual.target:.0%} sure (--reliability)")
    return usual


def _balanced(costs: Costs, balance: bool | float | None, fleet: Sequence[VehicleType]) -> Costs:
    if balance is None or balance is False:
        return costs
    if balance is True:
        instance("costs", costs, Costs)
        by_time = (costs.per_duration_s + costs.per_travel_s) * HOUR_S
        balance = _BALANCE_SHARE * (by_time + costs.per_m * SPEED_KMH * 1e3 or COST_PER_HOUR)
    if balance and any(van.count is None for van in fleet):
        raise InputError(
            "balance shares the work among a given number of vans. Say how many there are, "
            "as in --vehicles 3."
        )
    return replace(costs, balance=balance)
