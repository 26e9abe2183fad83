"""A problem from a table of stops and a few figures."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any

from evrp.io.documents.parsing import check_keys, located
from evrp.io.files import FilePath
from evrp.io.tables import uncertainty
from evrp.io.tables.assembly import assemble
from evrp.io.tables.fleet import at_each_depot, day_rules, one_van, with_count
from evrp.io.tables.gathering import gather_stops, with_end, with_plugs_at_customers
from evrp.io.tables.load_checks import no_load_error
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.sheets import is_path
from evrp.io.tables.travel import Travel
from evrp.model.checks import items, number, whole
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.places import Customer, Depot, Station
from evrp.model.problem import Problem
from evrp.model.roads import RoadSource
from evrp.model.vehicles import VehicleType


def from_tables(
    stops: object,
    *,
    depot: str | tuple[float, float] | None = None,
    stations: object = None,
    column: Mapping[str, str] | Sequence[str] | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    battery_kwh: float | None = None,
    kwh_per_km: float | None = None,
    payload_kg: float | None = None,
    vehicles: int | None = None,
    fleet: Sequence[VehicleType] | None = None,
    volume_m3: float | None = None,
    capacities: Mapping[str, float] | Sequence[str] | None = None,
    max_trips: int | None = None,
    reload_min: float | None = None,
    end: str | tuple[float, float] | None = None,
    break_min: float | None = None,
    break_earliest: str | dt.time | None = None,
    break_latest: str | dt.time | None = None,
    max_driving_h: float | None = None,
    max_stops: int | None = None,
    overtime_after_h: float | None = None,
    overtime_per_h: float | None = None,
    min_charge_pct: float | None = None,
    map: FilePath | RoadSource | None = None,
    osrm: object = None,
    distances_m: object = None,
    durations_s: object = None,
    detour: float | None = None,
    speeds: object = None,
    energy_spread_pct: float | None = None,
    service_spread_pct: float | None = None,
    temperature_c: float | None = None,
    settings: FilePath | None = None,
    costs: Costs | None = None,
    balance: bool | float | None = None,
    reliability: Reliability | float | None = None,
    safety_budget_pct: float | None = None,
) -> Problem:
    """Build a problem from tables and matrices.

    A table is the path of a CSV file or a workbook, a DataFrame, a list of dicts or a dict of
    columns. A matrix is such a file, a DataFrame or an array, with NaN or a blank for no road.
    How each column was read and what was assumed is kept in the problem's ``assumptions``. If
    defaults fill gaps in the input, it is also issued as one `InputWarning`. Whatever looks like a
    slip gets a warning of its own.

    Parameters
    ----------
    stops
        The orders, with their coordinates. A column ``type`` may mark depots and stations.
    depot, stations
        The depot's latitude and longitude, and a table of chargers, if `stops` lacks them.
    column, columns
        Either maps headers to fields, as in ``{"Gross": "demand_kg", "Created": "note"}``.
    timezone
        The zone to plan in, such as ``"Europe/Paris"``, for times that carry an offset.
    encoding
        That of text files that are neither UTF-8 nor marked.
    battery_kwh, kwh_per_km, payload_kg, vehicles
        One kind of van, and how many there are; by default, as many as each depot needs.
    fleet
        Vehicle types, in place of those figures and of the rules from `volume_m3` on.
    volume_m3, capacities
        The van's room, and its limits on further columns, such as ``{"pallets": 6}``.
    max_trips, reload_min
        How often it may set out, and how long a reload takes.
    end
        Where routes end: a depot's id, coordinates, or ``"last"`` for the last customer.
    break_min, break_earliest, break_latest, max_driving_h
        The driver's break, the times between which it starts, and the most driving without one.
    max_stops, overtime_after_h, overtime_per_h, min_charge_pct
        The most orders on a route, the price of long routes, and the least charge worth a stop.
    map, osrm
        Real roads: an ``.osm.pbf`` file; or the URL of an OSRM server, or a saved response of its
        table service as a path or a dict.
    distances_m
        A matrix, labelled with the stops' ids or in their order.
    durations_s
        A matrix of travel times, which `speeds` then slows down away from the fastest time of
        day. Or a dict of matrices by the time from which each holds, such as ``"07:00"``.
    detour
        How much longer than the direct line a road is, where there are no real distances.
    speeds
        A `Traffic`, or a table with the columns ``time``, ``mean_kmh`` and ``sd_kmh``.
        A table with a column ``day`` and no ``sd_kmh`` holds recorded days.
    energy_spread_pct, service_spread_pct, temperature_c, safety_budget_pct
        See `Problem`. Usual spreads are assumed, unless the speeds are certain.
    settings
        A file that ``evrp fit`` wrote. Its figures replace the assumed ones.
    costs, balance
        By default 0.25 a kilometre, 25 an hour and the charging bill. `balance` evens out the
        work among the `vehicles`: True, or a price for each route's squared hours.
    reliability
        The probability with which each limit must hold; by default 0.95.
    """
    rules = day_rules(
        volume_m3=volume_m3,
        capacities=capacities,
        max_trips=max_trips,
        reload_min=reload_min,
        end=end,
        break_min=break_min,
        break_earliest=break_earliest,
        break_latest=break_latest,
        max_driving_h=max_driving_h,
        max_stops=max_stops,
        overtime_after_h=overtime_after_h,
        overtime_per_h=overtime_per_h,
        min_charge_pct=min_charge_pct,
    )
    if fleet is not None:
        fleet = items("fleet", fleet, VehicleType)
        if rules or any(each is not None for each in (battery_kwh, kwh_per_km, payload_kg)):
            raise InputError("give either fleet, or battery_kwh, payload_kg and the like.")
    if column is not None and columns is not None:
        raise InputError("column and columns mean the same; give only one.")
    travel = Travel(
        detour=detour,
        distances=distances_m,
        durations=durations_s,
        speeds=speeds,
        map=map,
        server=osrm if _is_server(osrm) else None,
        osrm=None if _is_server(osrm) else osrm,
    )
    with start_reading(encoding) as reading:
        fitted = _fitted(settings, temperature_c, reading)
        travel = uncertainty.with_usual_traffic(travel, fitted, reading)
        certain = uncertainty.is_certain(travel)
        found = gather_stops(
            [stops],
            reading,
            depot=depot,
            stations=stations,
            column=columns if column is None else column,
            timezone=timezone,
            loads=_load_names(fleet, rules),
            fitted=fitted,
            public_waits=not certain,
        )
        if fleet is None:
            if battery_kwh is not None and kwh_per_km is None:
                kwh_per_km = fitted.get("kwh_per_km")
            with located(stops) if is_path(stops) else nullcontext():
                found, fleet = _vans(found, (battery_kwh, kwh_per_km, payload_kg), rules, reading)
            if vehicles is None and len(fleet) == 1:
                reading.assume("vans", "as many as needed (--vehicles)")
        if vehicles is not None:
            fleet = with_count(fleet, whole("vehicles", vehicles, 1))
        has_battery = any(van.battery_kwh for van in fleet)
        if has_battery and any(isinstance(place, Station) for place in found.places):
            reading.assume("chargers", "slower above 80%")
            found = with_plugs_at_customers(found, reading)
        given = {
            "energy_spread_pct": energy_spread_pct,
            "service_spread_pct": service_spread_pct,
            "temperature_c": temperature_c,
            "safety_budget_pct": safety_budget_pct,
        }
        fields = uncertainty.spreads(
            given, fitted, has_battery=has_battery, certain=certain, reading=reading
        )
        if not certain and service_spread_pct is None and "service_spread_pct" not in fitted:
            found = uncertainty.with_steadier_long_visits(found, reading)
        goal = _reliability(reliability)
        return assemble(
            found, fleet, travel, reading, costs=costs, reliability=goal, balance=balance, **fields
        )


def read_stops(path: FilePath, *, encoding: str | None = None, **table_options: Any) -> Problem:
    """Read a CSV file or a workbook of stops. The options are those of `from_tables`."""
    check_keys(table_options, from_tables.__kwdefaults__ or ())
    return from_tables(path, encoding=encoding, **table_options)


def _is_server(osrm: object) -> bool:
    is_url = isinstance(osrm, str) and osrm.lower().startswith(("http://", "https://"))
    return is_url or isinstance(osrm, RoadSource)


def _fitted(path: FilePath | None, temperature_c: float | None, reading: Reading) -> dict[str, Any]:
    if path is None:
        return {}
    from evrp.io.documents.settings import read_settings

    if temperature_c is not None:
        number("temperature_c", temperature_c, -50, 60)
    reading.note("settings", f"as fitted in {path}")
    return read_settings(path, reading.encoding, temperature_c=temperature_c)


def _load_names(fleet: Sequence[VehicleType] | None, rules: Mapping[str, Any]) -> list[str]:
    if fleet is None:
        return list(rules.get("capacities", ()))
    return list(dict.fromkeys(name for van in fleet for name in van.capacities or ()))


def _vans(
    found: Stops,
    figures: tuple[float | None, float | None, float | None],
    rules: Mapping[str, Any],
    reading: Reading,
) -> tuple[Stops, list[VehicleType]]:
    """Return the stops, with the routes' end if that is a new place, and the vans."""
    if "end" in rules:
        found, end = with_end(found, rules["end"])
        rules = {**rules, "end": end}
    van = one_van(*figures, rules, reading)
    has_orders = any(isinstance(place, Customer) for place in found.places)
    if figures[-1] is not None and has_orders and not found.has_weights:
        raise no_load_error(found, "a payload", "demand")
    depots = [place.id for place in found.places if isinstance(place, Depot)]
    return found, at_each_depot(van, depots, reading)


def _reliability(given: Reliability | float | None) -> Reliability | None:
    if given is None or isinstance(given, Reliability):
        return given
    return Reliability(number("reliability, a probability such as 0.95,", given, 0.01, 1))
