"""The options of a problem. Flags, TOML keys, keywords, defaults and their docs all come from here.

To add one, give it a line below and use it in `evrp.io.assembly`. A key of ``[[vehicles]]`` that
only sets a field of `VehicleType` needs nothing more, and is a column of a fleet list too.

The command line loads this module to print its help, so it must not import NumPy.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NewType

from evrp.fitting import defaults
from evrp.model.errors import InputError, nearest

Time = NewType("Time", str)
"""A time of day, such as "11:30"."""

Group = Literal["tables", "vans", "the working day", "roads and traffic", "uncertainty", "other"]

_MINUTES, _HOURS, _PER_HOUR, _PER_KM = (60, 1), (3600, 1), (1, 3600), (1, 1000)

# What a table leaves out. Each default that is used is announced.
DAY_START_S, DAY_END_S = 8 * 3600.0, 18 * 3600.0
SERVICE_S = 300.0
LONGEST_SERVICE_SD_S = 1200.0
"""The usual spread was seen at stops of minutes. A visit of hours is planned, and varies less."""
PLUGS, POWER_KW = 2, 50.0
COST_PER_KM, COST_PER_HOUR = 0.25, 25.0


@dataclass(frozen=True)
class Option:
    """One thing that a user can say about a problem.

    Attributes
    ----------
    name
        The keyword in Python. With hyphens it is the flag, unless that has its own `spelling`.
    kind
        The type of the value in TOML.
    metavar
        What stands for the value in the help. An option without one is only a TOML key.
    key
        Where it stands in TOML, such as ``roads.detour``; by default at the top, under its name.
    default
        What is assumed without it: a value, or a phrase for the docs.
    is_file
        Whether it names files, whose paths in TOML are relative to the problem.
    replaces
        The options in a file that it cancels when it is given as a flag.
    field, ratio, needs
        For a key of ``[[vehicles]]``: the field of `VehicleType` that it sets, the numerator and
        denominator that convert its unit, and a key without which it means nothing.
    """

    name: str
    kind: Any
    metavar: str | None
    help: str
    _: KW_ONLY
    key: str = ""
    spelling: str = ""
    default: Any = None
    is_file: bool = False
    replaces: tuple[str, ...] = ()
    field: str = ""
    ratio: tuple[int, int] = (1, 1)
    needs: str = ""

    @property
    def flag(self) -> str:
        """The option on the command line."""
        return "--" + (self.spelling or self.name).replace("_", "-")

    @property
    def place(self) -> tuple[str, str]:
        """The heading in TOML, which is empty at the top of the file, and the key under it."""
        heading, _, key = (self.key or self.spelling or self.name).rpartition(".")
        return heading, key


def _van(name: str, kind: Any, metavar: str | None, text: str, **more: Any) -> Option:
    return Option(name, kind, metavar, text, key=f"vehicles.{name}", **{"field": name, **more})


_Files, _Position = str | list[str], str | list[float]
_SPEED_SOURCES = "speeds", "mean_kmh", "trips", "spread_pct"

# fmt: off
GROUPS: dict[Group, tuple[Option, ...]] = {
    "tables": (
        Option("stops", _Files, None, "the orders: a table, or a list of them", is_file=True),
        Option("depot", _Position, "LAT,LON", "where the vans start and end"),
        Option("stations", _Files, "FILE", "a table of chargers", is_file=True),
        Option("column", dict[str, str] | _Files, "HEADER=FIELD",
               "how to read a column, or HEADER=note for mere text; repeatable"),
        Option("date", Any, "YYYY-MM-DD", "the day to plan, from an export of several"),
        Option("timezone", str, "NAME", "the zone to plan in, such as Europe/Paris"),
    ),
    "vans": (
        Option("fleet", str, "FILE", "a list of vans, with a row for each", is_file=True),
        Option("vehicles", int, "N", "how many vans there are", default="as many as needed"),
        _van("id", str, None, "the name of the van or its type"),
        _van("count", int, None, "how many of the type there are"),
        _van("depot", str, None, "its depot's id, if there are several"),
        _van("battery_kwh", float, "KWH", "usable size of the battery", default="no limit"),
        _van("kwh_per_km", float, "KWH", "energy use of the empty van", field="", default=0.25),
        _van("kwh_per_tonne_km", float, "KWH", "further use for each tonne on board", field=""),
        _van("auxiliary_kw", float, "KW", "heating or cooling, while driving", field=""),
        _van("start_soc_pct", float, "PCT", "the charge on leaving", default="full"),
        _van("min_soc_pct", float, "PCT", "the reserve", default="10"),
        _van("max_soc_pct", float, "PCT", "the most to charge to", default="100"),
        _van("max_charge_kw", float, "KW", "the most power that a van accepts"),
        _van("min_charge_pct", float, "PCT", "the least charge that is worth a stop"),
        _van("payload_kg", float, "KG", "the most that a van carries", default="no limit"),
        _van("volume_m3", float, "M3", "the room in a van"),
        _van("capacities", dict[str, float], "NAME=AMOUNT",
             "a limit on another column of the orders; repeatable", spelling="capacity"),
        _van("fixed_cost", float, "COST", "the cost of sending a van out"),
        _van("cost_per_km", float, "COST", "a van's own cost, on top of the problem's",
             field="cost_per_m", ratio=_PER_KM),
    ),
    "the working day": (
        _van("shift_start", Time, "TIME", "the earliest departure", field="shift_start_s",
             default="08:00, or the depot's"),
        _van("shift_end", Time, "TIME", "the latest return", field="shift_end_s",
             default="18:00, or the depot's"),
        _van("max_duration_h", float, "H", "the longest route", field="max_duration_s",
             ratio=_HOURS),
        _van("max_trips", int, "N", "how often a van may set out", default="1"),
        _van("reload_min", float, "MIN", "how long a reload takes", field="reload_s",
             ratio=_MINUTES, needs="max_trips"),
        _van("reload_depots", list[str], None, "the depots at which it may reload"),
        _van("end", _Position, "PLACE", "where routes end: a depot, LAT,LON or 'last'"),
        _van("break_min", float, "MIN", "length of the driver's break", field="break_s",
             ratio=_MINUTES),
        _van("break_earliest", Time, "TIME", "when the break may start, such as 11:30",
             field="break_earliest_s", needs="break_min"),
        _van("break_latest", Time, "TIME", "when the break must have started",
             field="break_latest_s", needs="break_min"),
        _van("max_driving_h", float, "H", "the most driving without a break",
             field="max_driving_s", ratio=_HOURS),
        _van("max_stops", int, "N", "the most orders on a route"),
        _van("overtime_after_h", float, "H", "the length from which a route is overtime",
             field="overtime_after_s", ratio=_HOURS, needs="overtime_per_h"),
        _van("overtime_per_h", float, "COST", "what an hour of overtime costs",
             field="overtime_per_s", ratio=_PER_HOUR, needs="overtime_after_h"),
        Option("balance", bool | float, "", "even out the vans' work"),
    ),
    "roads and traffic": (
        Option("map", str, "FILE.osm.pbf", "take real roads from this map", key="roads.map",
               is_file=True, replaces=("osrm", "detour")),
        Option("osrm", str, "URL", "take them from your OSRM server, or its saved table",
               key="roads.osrm", is_file=True, replaces=("map", "detour")),
        Option("distances_m", str, "FILE", "a matrix of road distances in metres",
               key="roads.distances", is_file=True, replaces=("distance_unit", "detour")),
        Option("distance_unit", str, None, "the unit of that matrix: m, km or mi",
               key="roads.distance_unit"),
        Option("detour", float, "F", "road length over the direct line, without real roads",
               key="roads.detour", default=1.3),
        Option("durations_s", str | dict[str, str], "FILE", "a matrix of travel times in seconds",
               key="traffic.durations", is_file=True, replaces=("duration_unit",)),
        Option("duration_unit", str, None, "the unit of that matrix: s, min or h",
               key="traffic.duration_unit"),
        Option("speeds", str, "FILE", "a table of speeds by time of day", key="traffic.speeds",
               is_file=True, replaces=_SPEED_SOURCES, default=f"{defaults.SPEED_KMH} km/h"),
        Option("mean_kmh", float, None, "one speed for the whole day", key="traffic.mean_kmh"),
        Option("trips", str, None, "a log to fit the speeds to", key="traffic.trips", is_file=True),
        Option("trips_distance_unit", str, None, "the unit of that log's distances",
               key="traffic.distance_unit"),
        Option("interpolation", str, None, "whether speeds are linear between times, or step",
               key="traffic.interpolation"),
    ),
    "uncertainty": (
        Option("reliability", float, "P", "how sure each limit must be", default="0.95"),
        Option("settings", str, "FILE.toml", "what 'evrp fit' learnt from a log", is_file=True),
        Option("spread_pct", float, None, "how much mean_kmh or the durations vary",
               key="traffic.spread_pct", default=f"{100 * defaults.SPEED_SPREAD:g}"),
        Option("correlation", float, None, "the share of that variance common to a whole day",
               key="traffic.correlation", default=defaults.SPEED_CORRELATION),
        Option("skew", float, None, "the skew of the speeds", key="traffic.skew"),
        Option("energy_spread_pct", float, "PCT", "how much energy use varies by day",
               default=f"{defaults.energy_spread_pct(None):g}"),
        Option("energy_correlation", float, None, "the share of that variance common to the fleet",
               default=defaults.ENERGY_CORRELATION),
        Option("temperature_c", float, "C", "the day's temperature, which moves energy use"),
        Option("cold_pct_per_c", float, None, "the further use for each degree below 20",
               default="2"),
        Option("service_spread_pct", float, "PCT", "how much service times vary",
               default=defaults.SERVICE_SPREAD_PCT),
        Option("safety_budget_pct", float, "PCT", "extra cost to spend on fewer faulty days",
               default=0.2),
    ),
    "other": (
        Option("name", str, None, "a title for reports"),
        Option("window_bounds", str, None, "whether service must start or end within a window",
               default="start"),
        Option("charge_by", str, None, "whether plans charge to a level, or add an amount",
               default="to"),
        Option("plugs", int, "N", "plugs at every station"),
        Option("full_recharge", bool, "", "charge to the top at every station"),
        Option("rounding", str, "{dimacs,nint}", "distances to one decimal, or to whole numbers",
               spelling="round"),
    ),
}
# fmt: on

_ALL = [option for group in GROUPS.values() for option in group]

VEHICLE_KEYS = {option.name: option for option in _ALL if option.place[0] == "vehicles"}
"""The keys of ``[[vehicles]]``, which are also the columns of a fleet list."""

FLAGS = {option.name: option for option in _ALL if option.metavar is not None}
"""The options that are flags and keywords too."""

OPTIONS = {option.name: option for option in _ALL if option.place[0] != "vehicles"} | FLAGS
"""All options, but for the keys that only make sense for one type of vehicle."""

PYTHON_ONLY = {
    "columns": "the same as `column`",
    "costs": f"a `Costs`; by default {COST_PER_KM:g} a km, {COST_PER_HOUR:g} an hour and the bill",
}


def given(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that have a value, and refuse one that is unknown."""
    for name in keywords.keys() - {*FLAGS, *PYTHON_ONLY}:
        raise InputError(f"unknown key {name!r:.60}. {nearest(name[:60].lower(), FLAGS)}")
    found = {name: value for name, value in keywords.items() if value is not None}
    if "columns" in found and "column" in found:
        raise InputError("column and columns mean the same; give only one.")
    if "columns" in found:
        found["column"] = found.pop("columns")
    return found


def overridden(own: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """Return a file's own options, with these flags in place of those that they replace."""
    replaced = {each for name in flags if name in OPTIONS for each in OPTIONS[name].replaces}
    return {name: value for name, value in own.items() if name not in replaced} | dict(flags)


def of_vehicles(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return those options that are keys of every vehicle."""
    return {
        name: value
        for name, value in options.items()
        if name in FLAGS and FLAGS[name] is VEHICLE_KEYS.get(name)
    }


def to_capacities(given: Any) -> dict[str, Any]:
    """Return the limits in a dict, or in one or more "NAME=AMOUNT"."""
    if isinstance(given, Mapping):
        return dict(given)
    try:
        pairs = (each.split("=") for each in ([given] if isinstance(given, str) else given))
        return {name.strip(): float(limit) for name, limit in pairs}
    except (ValueError, TypeError, AttributeError):
        raise InputError("capacities: write each as NAME=AMOUNT, such as pallets=6.") from None
