"""A problem from its stops, its fleet and its travel, with a planner's defaults for the rest."""

from collections.abc import Sequence, Set
from typing import Any

from evrp.io.tables.cells import HOUR_S
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading
from evrp.io.tables.slips import slips
from evrp.io.tables.travel import Travel, roads_and_traffic
from evrp.io.tables.working_day import with_working_day
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.places import Depot
from evrp.model.problem import Problem, home_depot
from evrp.model.vehicles import VehicleType

COST_PER_KM = 0.25
COST_PER_HOUR = 25


def depot_ids(stops: Stops) -> list[str]:
    """Return the ids of the depots, or say how to add one."""
    if ids := [place.id for place in stops.places if isinstance(place, Depot)]:
        return ids
    raise InputError("no row has the type 'depot'. Add one where the vehicles start and end.")


def assemble(
    stops: Stops,
    fleet: Sequence[VehicleType],
    travel: Travel,
    reading: Reading,
    *,
    costs: Costs | None,
    reliability: Reliability | None,
    with_start: Set[str] = frozenset(),
    **settings: Any,
) -> Problem:
    """Return the problem.

    `with_start` names the vehicle types whose shift has a start, even one at midnight.
    `settings` are further fields of `Problem`.
    """
    depot_ids(stops)
    roads, traffic = roads_and_traffic(travel, stops, reading)
    if costs is None:
        costs = Costs(per_m=COST_PER_KM / 1e3, per_duration_s=COST_PER_HOUR / HOUR_S, per_bill=1)
        reading.assumed.append(
            f"a cost of {COST_PER_KM} a km and {COST_PER_HOUR} an hour, plus what stations charge"
        )
    if reliability is None:
        reliability = Reliability()
        reading.assumed.append(
            f"each limit must hold on {reliability.target:.0%} of days, unless --reliability is set"
        )
    problem = Problem(
        places=stops.places,
        vehicles=fleet,
        roads=roads,
        traffic=traffic,
        costs=costs,
        reliability=reliability,
        **settings,
    )
    reading.doubts.extend(slips(problem))
    if not problem.stations and any(vehicle.battery_kwh for vehicle in problem.vehicles):
        reading.assumed.append("no charging on the way (rows of type station)")
    if not problem.customers:
        reading.doubts.append("no row has the type 'customer', so there is nothing to deliver.")
    by_depot = {v.id for v in problem.vehicles if home_depot(problem, v).id in stops.with_start}
    return with_working_day(problem, by_depot | with_start, reading)
