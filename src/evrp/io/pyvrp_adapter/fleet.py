"""PyVRP's vehicle types as evrp's."""

import math
from dataclasses import replace
from typing import Any

from evrp.io.pyvrp_adapter.units import Units, further_loads, ids_for
from evrp.model.limits import MAX_AMOUNT
from evrp.model.vehicles import VehicleType


def loading_times(data: Any) -> set[int]:
    """Return the service durations of the depots at which any trip can start."""
    types = data.vehicle_types()
    depots = {index for each in types for index in (each.start_depot, *_reload_depots(each))}
    return {data.depot(index).service_duration for index in depots}


def vehicle_types(
    data: Any, van: VehicleType, depots: list[str], units: Units
) -> list[VehicleType]:
    """Return a model's types, each with the battery of `van`."""
    types = data.vehicle_types()
    return [
        replace(van, id=name, **_fields(data, each, depots, units), **_times(data, each, units))
        for name, each in zip(ids_for(dict(enumerate(types)), "vehicle"), types, strict=True)
    ]


def _reload_depots(vehicle: Any) -> list[int]:
    return list(vehicle.reload_depots) if vehicle.max_reloads else []


def _fields(data: Any, vehicle: Any, depots: list[str], units: Units) -> dict[str, Any]:
    payload_kg = units.mass(vehicle.capacity) if vehicle.capacity else math.inf
    fields = {
        "count": vehicle.num_available,
        "depot": depots[vehicle.start_depot],
        "end": None if vehicle.end_depot == vehicle.start_depot else depots[vehicle.end_depot],
        "payload_kg": payload_kg if payload_kg <= MAX_AMOUNT else math.inf,
        "capacities": further_loads(vehicle.capacity),
        "cost_per_m": vehicle.unit_distance_cost / units.distance_m,
    }
    if reloads := _reload_depots(vehicle):
        fields["reload_depots"] = [depots[index] for index in reloads]
        fields["max_trips"] = min(vehicle.max_reloads, data.num_clients) + 1
        fields["reload_s"] = data.depot(reloads[0]).service_duration * units.time_s
    return fields


def _times(data: Any, vehicle: Any, units: Units) -> dict[str, Any]:
    """Return the shift and its costs. PyVRP's route starts with loading, and ours after it."""
    depot = data.depot(vehicle.start_depot)
    loading = depot.service_duration
    ready = max(vehicle.tw_early, depot.tw_early) + loading if loading else vehicle.tw_early
    end_s = units.deadline(vehicle.tw_late)
    fields = {
        "shift_start_s": min(ready * units.time_s, end_s),
        "shift_end_s": end_s,
        "max_duration_s": units.deadline(max(vehicle.max_duration - loading, 0)),
        "fixed_cost": vehicle.fixed_cost + loading * vehicle.unit_duration_cost,
    }
    regular_s = units.deadline(max(vehicle.shift_duration - loading, 0))
    if vehicle.max_overtime and regular_s < math.inf:
        fields["overtime_after_s"] = regular_s
        fields["overtime_per_s"] = vehicle.unit_overtime_cost / units.time_s
    return fields
