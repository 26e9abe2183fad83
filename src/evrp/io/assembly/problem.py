"""A problem from tables of stops, the options of a TOML file if there is one, and the flags."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io import spec
from evrp.io.assembly import goals, pins, travel
from evrp.io.assembly.energy import with_rates
from evrp.io.assembly.idle_flags import warn_of_idle_flags
from evrp.io.assembly.likely_mistakes import likely_mistakes
from evrp.io.assembly.loads import check_loads
from evrp.io.assembly.places import add_plugs_at_customers, gather_places, prepare_for_tables
from evrp.io.assembly.several_days import with_daily_shifts
from evrp.io.assembly.vans import (
    described_vans,
    explain_defaults,
    load_names,
    placed,
    vehicle_type,
)
from evrp.io.assembly.vehicle_count import with_count
from evrp.io.assembly.working_day import Stated, with_working_day
from evrp.io.documents.settings import fitted_for
from evrp.io.notices import Reading
from evrp.io.tables.columns import to_mapping
from evrp.io.tables.fleet import Van
from evrp.io.tables.stops.places import PlaceReader, Stops
from evrp.io.tables.stops.unused import Known, warn_of_unused
from evrp.model.goals import Reliability
from evrp.model.places import Station
from evrp.model.problem import Problem, home_depot
from evrp.model.vehicles import VehicleType
from evrp.roads.progress import Progress

_TRAFFIC_KEYS = "speeds", "mean_kmh", "trips", "spread_pct", "correlation", "skew"


def assemble(
    own: Mapping[str, Any],
    flags: Mapping[str, Any],
    reading: Reading,
    *,
    vehicles: Sequence[Mapping[str, Any]] = (),
    has_defaults: bool = True,
    progress: Progress | None = None,
) -> Problem:
    """Return the problem, with all that `reading` has to say as its assumptions.

    Parameters
    ----------
    own, vehicles
        The file's options, among them its ``stops``, and the keys of each of its vehicle types.
    flags
        The options that override those.
    has_defaults
        Whether energy use and service times vary as usual unless it says otherwise.
    """
    options, fitted = _options(own, flags, reading)
    prepare_for_tables(options, reading)
    entries = [Van(dict(keys), f"vehicles[{i}]") for i, keys in enumerate(vehicles)]
    vans = described_vans(entries, own, flags, reading)
    speeds = travel.speeds_of(options, fitted, reading, has_defaults=has_defaults)
    # Speeds that are given as certain ask for a day on which nothing varies.
    varies = has_defaults and speeds.profile.uncertain
    reader = PlaceReader(
        reading, Stops(), options.get("curves", {}), load_names(vans), fitted, varies
    )
    stops = gather_places(reader, options)
    vans = placed(vans, stops, reading)
    vans = with_rates(vans, fitted, flags, reading, has_defaults=has_defaults)
    fleet, stated = _fleet(vans, stops, options, reading, has_defaults)
    has_battery = any(van.battery_kwh for van in fleet)
    fields = goals.plain_fields(options, fitted)
    if has_battery and not any(isinstance(place, Station) for place in stops.places):
        reading.assume("chargers", "no charging on the way (--stations)")
    elif has_battery and has_defaults:
        reading.note("chargers", "slower above 80%")
        add_plugs_at_customers(stops, reading)
    if varies:
        goals.add_usual_spreads(fields, stops.places, has_battery, reading)
    elif speeds.profile.uncertain and fields.keys().isdisjoint(goals.FITTED_FIELDS):
        reading.note("uncertainty", "no usual spreads for energy and service without version = 3")
    options = travel.with_open_source(options, progress)
    roads, traffic = travel.roads_and_traffic(options, speeds, stops, reading)
    problem = Problem(
        places=stops.places,
        vehicles=fleet,
        roads=roads,
        traffic=traffic,
        costs=goals.costs_of(options, fleet, reading),
        **_safety_fields(options, own, traffic.uncertain, reading) | fields,
    )
    for mistake in likely_mistakes(problem, stops.rows):
        reading.warn(mistake)
    if not problem.customers:
        reading.warn("no row has the type 'customer', so there is nothing to deliver.")
    warn_of_idle_flags(problem, flags, reading)
    by_depot = {van.id for van in fleet if home_depot(problem, van).id in stops.with_start}
    stated = stated._replace(vans_with_start=stated.vans_with_start | by_depot)
    with_hours = with_daily_shifts if reading.several_days else with_working_day
    problem = with_hours(problem, stated, reading)
    return replace(problem, assumptions=reading.assumptions())


def _options(
    own: Mapping[str, Any], flags: Mapping[str, Any], reading: Reading
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options in force, and the fitted settings.

    Settings fill the gaps in the file that names them. As a flag, they override its keys.
    """
    fitted = fitted_for(spec.overridden(own, flags), reading)
    if "settings" in flags:
        learned = [*fitted.keys() & {*goals.FITTED_FIELDS}, *_TRAFFIC_KEYS * ("speeds" in fitted)]
        own = {name: value for name, value in own.items() if name not in learned}
    options = spec.overridden(own, flags)
    options["column"] = to_mapping(own.get("column")) | to_mapping(flags.get("column"))
    if "fleet" in flags or "stations" in flags:  # The file may name columns of the replaced table.
        reading.headers |= dict.fromkeys(to_mapping(own.get("column")), True)
    return options, fitted


def _fleet(
    vans: Sequence[Van],
    stops: Stops,
    options: Mapping[str, Any],
    reading: Reading,
    has_defaults: bool,
) -> tuple[list[VehicleType], Stated]:
    """Return the vehicle types and what is stated of their hours, and tie the orders to them."""
    fleet = list(map(vehicle_type, vans))
    explain_defaults([van for van in vans if van.is_listed or van.is_unnamed], reading)
    groups = pins.groups_of(vans, stops)
    any_van = len(vans) == 1 and not vans[0].is_listed
    # The default name, "van", is a common word: a column that says it does not name a vehicle.
    names = groups.keys() - {van.name for van in vans if van.is_unnamed}
    check_loads(stops, fleet, vans[-1], reading)
    for table in stops.order_tables:
        warn_of_unused(table, Known(stops.depots, names, any_van))
    if "vehicles" in options:
        fleet = with_count(fleet, options["vehicles"], reading, is_listed=vans[-1].is_listed)
    elif any_van and vans[0].is_unnamed:
        reading.assume("vans", "as many as needed (--vehicles)")
    parts = pins.pin_orders(stops, fleet, groups, is_listed=vans[-1].is_listed)
    # Vans that --vehicles has added are like the last one.
    described = dict(zip(parts, [*vans, vans[-1]], strict=False))
    with_start = {
        part.id: van
        for name, van in described.items()
        for part in parts[name]
        if "shift_start" in van.keys
    }
    needing_end = {name for name, van in with_start.items() if has_defaults or van.is_listed}
    stated = Stated(with_start.keys(), stops.with_start, needing_end)
    return [part for split in parts.values() for part in split], stated


def _safety_fields(
    options: Mapping[str, Any], own: Mapping[str, Any], is_uncertain: bool, reading: Reading
) -> dict[str, Any]:
    """Return the reliability, and the usual safety budget."""
    budget_pct = spec.FLAGS["safety_budget_pct"].default
    if "reliability" not in options:
        reading.assume("goal", f"{Reliability().target:.0%} sure (--reliability)")
    if "safety_budget_pct" not in options and is_uncertain:
        reading.note("goal", f"up to {budget_pct:g}% more cost for safety")
    reliability = goals.to_reliability(
        options.get("reliability", Reliability()), own.get("reliability")
    )
    return {"reliability": reliability, "safety_budget_pct": budget_pct}
