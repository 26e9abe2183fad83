"""A problem from a table of stops and a few figures."""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from evrp.io.documents.parsing import check_keys, located
from evrp.io.files import FilePath
from evrp.io.tables.assembly import assemble, depot_ids
from evrp.io.tables.places import read_places
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.sheets import is_path
from evrp.io.tables.travel import Travel
from evrp.model.checks import number
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.places import Station
from evrp.model.problem import Problem
from evrp.model.vehicles import VehicleType

KWH_PER_KM = 0.25


def from_tables(
    stops: object,
    *,
    battery_kwh: float | None = None,
    kwh_per_km: float | None = None,
    payload_kg: float | None = None,
    fleet: Sequence[VehicleType] | None = None,
    speeds: object = None,
    distances_m: object = None,
    durations_s: object = None,
    osrm: object = None,
    detour: float | None = None,
    costs: Costs | None = None,
    reliability: Reliability | None = None,
    encoding: str | None = None,
) -> Problem:
    """Build a problem from tables and matrices.

    A table is the path of a CSV or xlsx file, a DataFrame, a list of dicts or a dict of columns.
    A matrix is such a file, a DataFrame or an array, with NaN or a blank where there is no road.
    Whatever had to be assumed, and whatever looks like a slip, is issued as an `InputWarning`.

    Parameters
    ----------
    stops
        A table with the columns ``id``, ``type`` (depot, customer or station), ``lat`` and ``lon``
        or ``x`` and ``y``, and optionally ``demand``, ``service_min``, ``window_start``,
        ``window_end``, ``prize``, ``power_kw``, ``plugs`` and ``price``.
    battery_kwh, kwh_per_km, payload_kg
        One kind of van, of which every depot has as many as it needs.
    fleet
        Vehicle types, in place of those three figures.
    speeds
        A `Traffic`, or a table with the columns ``time``, ``mean_kmh`` and ``sd_kmh``.
        A table with a column ``day`` and no ``sd_kmh`` holds recorded days.
    distances_m
        A matrix, labelled with the stops' ids or in their order.
    durations_s
        A matrix of travel times, which `speeds` then slows down away from the fastest time of
        day. Or a dict of matrices by the time from which each holds, such as ``"07:00"``.
    osrm
        A saved response of OSRM's table service, as a path or a dict, for both matrices.
    detour
        How much longer than the direct line a road is, where there is no distance matrix.
    costs, reliability
        By default 0.25 a kilometre, 25 an hour and the charging bill, at 95%.
    encoding
        That of text files that are neither UTF-8 nor marked.
    """
    travel = Travel(
        detour=detour, distances=distances_m, durations=durations_s, osrm=osrm, speeds=speeds
    )
    figures = battery_kwh, kwh_per_km, payload_kg
    if fleet is not None and any(figure is not None for figure in figures):
        raise InputError("give either fleet, or battery_kwh, kwh_per_km and payload_kg.")
    with start_reading(encoding) as reading:
        found = read_places(stops, reading, curves={})
        if any(isinstance(place, Station) for place in found.places):
            reading.assumed.append("chargers give full power up to 80%, and then taper")
        if fleet is None:
            with located(stops) if is_path(stops) else nullcontext():
                depots = depot_ids(found)
            fleet = _vans(depots, _van(*figures, reading), reading)
        return assemble(found, fleet, travel, reading, costs=costs, reliability=reliability)


def read_stops(path: FilePath, *, encoding: str | None = None, **table_options: Any) -> Problem:
    """Read a CSV or xlsx file of stops. The options are those of `from_tables`."""
    check_keys(table_options, from_tables.__kwdefaults__ or ())
    return from_tables(path, encoding=encoding, **table_options)


def _van(
    battery_kwh: float | None, kwh_per_km: float | None, payload_kg: float | None, reading: Reading
) -> VehicleType:
    van = VehicleType(payload_kg=math.inf if payload_kg is None else payload_kg)
    if payload_kg is None:
        reading.assumed.append("no limit on the load (--payload-kg)")
    if battery_kwh is None:
        if kwh_per_km is not None:
            raise InputError("a consumption needs a battery: add its size, as in --battery-kwh 60.")
        reading.assumed.append("no battery, so range is no limit (--battery-kwh, --kwh-per-km)")
        return van
    if kwh_per_km is None:
        kwh_per_km = KWH_PER_KM
        reading.assumed.append(f"{KWH_PER_KM} kWh a km (--kwh-per-km)")
    reading.assumed.append(f"vans leave full, and keep {van.min_soc_pct:g}% in reserve")
    consumption = Consumption.from_rates(number("kwh_per_km", kwh_per_km))
    return replace(van, battery_kwh=battery_kwh, consumption=consumption)


def _vans(depots: list[str], van: VehicleType, reading: Reading) -> list[VehicleType]:
    if len(depots) == 1:
        reading.assumed.append("as many vans as the plan needs, unless --vehicles is set")
        return [van]
    reading.assumed.append("as many vans at each depot as the plan needs (count, in TOML)")
    return [replace(van, id=f"van at {depot}", depot=depot) for depot in depots]
