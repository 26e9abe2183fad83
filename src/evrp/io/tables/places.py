"""Depots, customers and stations from a table."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from evrp.io.documents.parsing import located
from evrp.io.tables.cells import METRES, SECONDS, is_nothing, keyword
from evrp.io.tables.header import Column
from evrp.io.tables.reading import Reading, some
from evrp.io.tables.table import Table
from evrp.io.tables.windows import read_windows
from evrp.model.charging import ChargingCurve
from evrp.model.errors import InputError, nearest
from evrp.model.limits import MAX_DISTANCE_M, MAX_PLACES, MAX_TIME_S
from evrp.model.places import Customer, Depot, Place, Station

SERVICE_MIN = 5
POWER_KW = 50
PLUGS = 2

_DEGREES = dict.fromkeys(("deg", "degrees", "wgs84"), 1.0)
_KG = {"kg": 1.0, "kgs": 1.0, "t": 1e3, "tonnes": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_MONEY = {
    money + per: 1.0
    for money in ("", "eur", "usd", "gbp")
    for per in ("", "kwh", "perkwh")
    if money or per
}
COLUMNS = (
    Column(
        "id",
        "stop_id place_id location_id node_id order_id customer_id identifier",
        "name stop stop_name code",
    ),
    Column("type", "kind stop_type place_type location_type node_type", "role category"),
    Column("lat", "latitude", units=_DEGREES),
    Column("lon", "lng long longitude", units=_DEGREES),
    Column("x", "x_coord x_coordinate easting", units=METRES, unit="m"),
    Column("y", "y_coord y_coordinate northing", units=METRES, unit="m"),
    Column("demand", "weight load", "kg quantity qty", _KG, "kg"),
    Column(
        "service",
        "service_time service_duration stop_time dwell dwell_time unloading_time",
        "duration",
        SECONDS,
        "min",
    ),
    Column(
        "window_start",
        "window_open window_opens window_from time_window_start tw_start tw_early tw_open "
        "earliest earliest_time ready_time opens open opening_time",
        "start start_time from time_from",
        SECONDS,
    ),
    Column(
        "window_end",
        "window_close window_closes window_to time_window_end tw_end tw_late tw_close "
        "latest latest_time due_time deadline closes close closing_time",
        "end end_time to time_to until due",
        SECONDS,
    ),
    Column("power", "kw charger_power charging_power max_power", "", {"kw": 1.0, "w": 1e-3}, "kw"),
    Column("plugs", "connectors sockets chargers ports number_of_plugs num_plugs"),
    Column("price", "tariff energy_price charging_price", units=_MONEY),
    Column("prize", "skip_cost", units=_MONEY),
    Column("curve", "charging_curve"),
    Column("vehicle_types", "allowed_vehicles"),
    Column("location", "matrix_id matrix_row matrix_index"),
)
_KINDS: dict[str, type[Place]] = {
    **dict.fromkeys(("depot", "warehouse", "hub", "base"), Depot),
    **dict.fromkeys(("customer", "client", "order", "delivery", "stop"), Customer),
    **dict.fromkeys(("station", "charger", "charging", "chargingstation", "chargepoint"), Station),
}


@dataclass(frozen=True)
class Stops:
    """The places of a table.

    Attributes
    ----------
    locations
        For each place, the name of its row in a matrix if that is not its id.
    with_start
        The ids of those whose window has a start, even one at midnight.
    pins
        The vehicle that each pinned order names, by the order's id.
    fields, spare_numbers
        The fields that were read, and the headers of other columns that hold amounts.
    counted_demand
        The header of the column that was read as the demand, if it names a count.
    omitted
        Where rows that were left out stood among the places, as a bare matrix may still have them.
    plane_unit_m
        The unit in which x and y were written.
    """

    places: list[Place]
    locations: list[str | None]
    with_start: Set[str] = frozenset()
    pins: Mapping[str, str] = field(default_factory=dict)
    fields: Set[str] = frozenset()
    spare_numbers: Sequence[str] = ()
    counted_demand: str | None = None
    omitted: Sequence[int] = ()
    plane_unit_m: float = 1.0

    @property
    def has_weights(self) -> bool:
        """Whether a column gave the weights to deliver or to collect."""
        return not self.fields.isdisjoint(("demand", "pickup"))

    @property
    def matrix_keys(self) -> list[str]:
        """The name of each place's row in a matrix."""
        return [key or place.id for key, place in zip(self.locations, self.places, strict=True)]


def read_places(
    source: object,
    reading: Reading,
    curves: Mapping[str, ChargingCurve],
    kind: type[Place] | None = None,
) -> Stops:
    """Read a table of stops. With `kind`, all are of that kind and no type column is needed."""
    table = Table(source, "stations" if kind else "stops", COLUMNS, reading, MAX_PLACES)
    ids = _ids(table)
    kinds = [kind] * len(table) if kind and "type" not in table else _kinds(table)
    windows = read_windows(table)
    shared = zip(_coordinates(table), windows, strict=True)
    own: dict[type[Place], dict[int, dict[str, Any]]] = {
        Depot: {row: {} for row in _rows_of(kinds, Depot)},
        Customer: _customers(table, _rows_of(kinds, Customer)),
        Station: _stations(table, _rows_of(kinds, Station), curves),
    }
    places = []
    for row, (position, window) in enumerate(shared):
        with located(f"{table.name}: row {table.row_numbers[row]}"):
            places.append(kinds[row](ids[row], **position | window | own[kinds[row]][row]))
    _doubt_strays(table, kinds)
    table.mention_unused()
    with_start = {name for name, window in zip(ids, windows, strict=True) if "opens_s" in window}
    return Stops(places, table.texts("location"), with_start, fields={*table._index})


def _rows_of(kinds: Sequence[type[Place]], kind: type[Place]) -> list[int]:
    return [row for row, each in enumerate(kinds) if each is kind]


def _ids(table: Table) -> list[str]:
    table.require("id", "a name for each row")
    ids = table.filled("id", table.texts("id"))
    first_row: dict[str, int] = {}
    for row, name in enumerate(ids):
        if first_row.setdefault(name, row) != row:
            raise table.error(
                row,
                "id",
                f"{name!r:.60} is also in row {table.row_numbers[first_row[name]]}. "
                "Give each row its own id; orders may still share coordinates.",
            )
    return ids


def _kinds(table: Table) -> list[type[Place]]:
    table.require("type", "depot, customer or station in each row")
    words = table.filled("type", table.texts("type"))
    for row, word in enumerate(words):
        if keyword(word) not in _KINDS:
            hint = nearest(word[:60].lower(), ("depot", "customer", "station"))
            raise table.error(row, "type", f"{word!r:.60} is not a type of stop. {hint}")
    return [_KINDS[keyword(word)] for word in words]


def _coordinates(table: Table) -> list[dict[str, Any]]:
    if "lat" in table or "lon" in table:
        axes = {"lat": "lat", "lon": "lon"}
    elif "x" in table or "y" in table:
        axes = {"x": "x_m", "y": "y_m"}
    else:
        return [{}] * len(table)
    reach = 180 if "lat" in axes else MAX_DISTANCE_M
    for name in axes:
        table.require(name, "the other half of each position")
    columns = [table.filled(name, table.numbers(name, -reach, reach)) for name in axes]
    for row, lat in enumerate(columns[0] if "lat" in axes else ()):
        if abs(lat) > 90:
            raise table.error(
                row, "lat", f"{lat:g} is beyond the pole. Are latitude and longitude swapped?"
            )
    return [dict(zip(axes.values(), pair, strict=True)) for pair in zip(*columns, strict=True)]


def _or_default(
    table: Table, values: Sequence[float | None], rows: list[int], default: float, what: str
) -> dict[int, float]:
    """Return the values of these rows, and own up to the default where one is blank."""
    ids = table.texts("id")
    if blank := [str(ids[row]) for row in rows if values[row] is None]:
        table.reading.assumed.append(what.format(some(blank)))
    return {row: default if (value := values[row]) is None else value for row in rows}


def _customers(table: Table, rows: list[int]) -> dict[int, dict[str, Any]]:
    what = f"{SERVICE_MIN} minutes of service at {{}} (column service_min)"
    service = table.numbers("service", 0, MAX_TIME_S)
    service_s = _or_default(table, service, rows, SERVICE_MIN * 60, what)
    demand, prize = table.numbers("demand"), table.numbers("prize")
    allowed = [_names(text) for text in table.texts("vehicle_types")]
    return {
        row: {
            "demand_kg": demand[row] or 0.0,
            "service_s": service_s[row],
            "prize": prize[row],
            "vehicles": allowed[row],
        }
        for row in rows
    }


def _names(text: str | None) -> list[str] | None:
    if text is None or is_nothing(text):
        return None
    return [name.strip() for name in text.replace(";", "|").replace(",", "|").split("|")]


def _stations(
    table: Table, rows: list[int], curves: Mapping[str, ChargingCurve]
) -> dict[int, dict[str, Any]]:
    if not rows:
        return {}
    curve = _curves(table, rows, curves)
    what = f"{PLUGS} plugs at {{}} (column plugs)"
    plugs = _or_default(table, table.numbers("plugs", 0, 999), rows, PLUGS, what)
    for row, count in plugs.items():
        if count < 1 or count % 1:
            raise table.error(row, "plugs", f"give a whole number from 1, not {count:g}.")
    price, service_s = table.numbers("price"), table.numbers("service", 0, MAX_TIME_S)
    return {
        row: {
            "curve": curve[row],
            "plugs": int(plugs[row]),
            "price_per_kwh": price[row] or 0.0,
            "service_s": service_s[row] or 0.0,
        }
        for row in rows
    }


def _curves(
    table: Table, rows: list[int], named: Mapping[str, ChargingCurve]
) -> dict[int, ChargingCurve]:
    names, curves = table.texts("curve"), {}
    for row in rows:
        if (name := names[row] or "") in named:
            curves[row] = named[name]
        elif not is_nothing(name):
            hint = nearest(name[:60], named) if named else "Curves are defined in a TOML problem."
            raise table.error(row, "curve", f"there is no curve {name!r:.60}. {hint}")
    rated = [row for row in rows if row not in curves]
    what = f"{POWER_KW} kW at {{}} (column power_kw)"
    for row, power in _or_default(table, table.numbers("power"), rated, POWER_KW, what).items():
        try:
            curves[row] = ChargingCurve.from_power(power)
        except InputError:
            raise table.error(row, "power", f"no charger gives {power:g} kW.") from None
    return curves


def _doubt_strays(table: Table, kinds: Sequence[type[Place]]) -> None:
    for name, owner in (("power", Station), ("demand", Customer)):
        for row, value in enumerate(table.numbers(name)):
            if value and kinds[row] is not owner:
                word = owner.__name__.lower()
                table.reading.doubts.append(
                    f"{table.where(row, name)}: this is ignored, as only a {word} has {name}. "
                    f"If you mean it, add a {word} row with the same coordinates."
                )
                break
