"""The families by name. They are applied in this order, which puts a route's shape first."""

from planting import fleets, uncertainty, working_day

_BY_GROUP = {
    "fleets": [
        fleets.plain,
        fleets.mixed_fleet,
        fleets.depots,
        fleets.long_haul,
        fleets.rush_hours,
        fleets.rush_wait,
        fleets.busy_plug,
        fleets.low_start,
        fleets.closed_stations,
        fleets.slow_stations,
        fleets.hills,
        fleets.closed_roads,
        fleets.prizes,
        fleets.charge_by_adding,
        fleets.full_recharge,
        fleets.windows_bound_the_end,
    ],
    "traffic": [uncertainty.random_traffic, uncertainty.route_scope, uncertainty.recorded_days],
    "sources": [uncertainty.energy_spread, uncertainty.service_spread, uncertainty.busy_stations],
    "working-day": [
        working_day.trips,
        working_day.releases,
        working_day.reload_charging,
        working_day.plug_on_site,
        working_day.pickups,
        working_day.volume,
        working_day.break_window,
        working_day.driving_limit,
        working_day.several_windows,
        working_day.end_elsewhere,
        working_day.open_end,
        working_day.max_stops,
        working_day.overtime,
        working_day.balance,
        working_day.pinned,
        working_day.least_charge,
    ],
}


def _name(family):
    return family.__name__.replace("_", "-")


GROUPS = {group: tuple(map(_name, families)) for group, families in _BY_GROUP.items()}
FAMILIES = {_name(family): family for families in _BY_GROUP.values() for family in families}
CLASHES = [
    {"busy-plug", "low-start", "depots"},
    {"busy-plug", "reload-charging"},
    {"busy-plug", "busy-stations"},
    {"trips", "releases", "reload-charging"},
    {"break-window", "driving-limit"},
    {"end-elsewhere", "open-end"},
    {"charge-by-adding", "full-recharge"},
    {"random-traffic", "route-scope", "recorded-days"},
]
"""A problem belongs to at most one family of each set."""
