"""The model in plain Python, one scenario at a time.

The compiled kernel computes the same and is tested against this. Nothing here shares its flat
arrays. Start reading at `run_route`.
"""

from evrp.reference.journey import Journey, Visit, depart, energy_key, next_leg
from evrp.reference.judging import Held, limits_held, overtime_s, plugs_short, route_cost, worked_s
from evrp.reference.physics import (
    TOLERANCE,
    Charge,
    Leg,
    charge,
    drive,
    location_of,
    profile_of,
    soc_after,
    speed_on,
    time_from_empty,
)
from evrp.reference.scenario import Scenario, mean_day
from evrp.reference.stops import finish, run_route, visit
from evrp.reference.waits import planned_waits

__all__ = [
    "TOLERANCE",
    "Charge",
    "Held",
    "Journey",
    "Leg",
    "Scenario",
    "Visit",
    "charge",
    "depart",
    "drive",
    "energy_key",
    "finish",
    "limits_held",
    "location_of",
    "mean_day",
    "next_leg",
    "overtime_s",
    "planned_waits",
    "plugs_short",
    "profile_of",
    "route_cost",
    "run_route",
    "soc_after",
    "speed_on",
    "time_from_empty",
    "visit",
    "worked_s",
]
