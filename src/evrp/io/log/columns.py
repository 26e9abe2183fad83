"""The columns that a log may have, and the headers and units under which they go."""

from itertools import product

from evrp.io.tables.cells import METRES, SECONDS, Cell
from evrp.io.tables.header import LOOSE, Column, Match
from evrp.model.clock import HOUR_S

_KM_PER_MI = METRES["mi"] / 1e3
_MPS = {
    **dict.fromkeys(("kmh", "kph", "kmph"), 1e3 / HOUR_S),
    **{"mph": METRES["mi"] / HOUR_S, "mps": 1.0, "ms": 1.0},
}
_NUMBER = {"": 1.0}
_KWH = {"kwh": 1.0, "wh": 1e-3}
_PERCENT = dict.fromkeys(("pct", "percent"), 1.0)
FAHRENHEIT = "f", "degf", "fahrenheit"
_DEGREES = dict.fromkeys(("c", "degc", "celsius", *FAHRENHEIT), 1.0)

KWH_PER_KM = {
    "kwh_per_km": 1.0,
    "kwh_per_100km": 0.01,
    "wh_per_km": 1e-3,
    "kwh_per_mi": 1 / _KM_PER_MI,
    "kwh_per_100mi": 0.01 / _KM_PER_MI,
    "wh_per_mi": 1e-3 / _KM_PER_MI,
}
"""Columns of energy over distance, with the factor of each."""

KM_PER_KWH = {"km_per_kwh": 1.0, "mi_per_kwh": _KM_PER_MI}
"""Columns of distance over energy, likewise."""

WHO = "vehicle", "route", "driver"
"""Any one of these tells whose row it is."""


class _TimeOfDay(Column):
    """A column whose loose headers count only without a unit: "time (min)" is a duration."""

    def match(self, header: Cell) -> Match | None:
        found = super().match(header)
        return None if found and found.rank == LOOSE and found.unit else found


class _Duration(Column):
    """A column whose loose headers count only with a unit: "stop" alone is a name."""

    def match(self, header: Cell) -> Match | None:
        found = super().match(header)
        return None if found and found.rank == LOOSE and not found.unit else found


def _joined(firsts: str, seconds: str) -> str:
    """Return each pair of words, in both orders."""
    pairs = product(firsts.split(), seconds.split())
    return " ".join(f"{first}_{second} {second}_{first}" for first, second in pairs)


def _rate(name: str) -> Column:
    units = {name, name.replace("_per", "")}
    units |= {unit.replace("mi", word) for unit in units for word in ("mile", "miles")}
    words = "consumption avg_consumption average_consumption energy energy_use efficiency"
    spelled = " ".join(sorted(units))
    return Column(name, f"{spelled} {_joined(words, spelled)}", units=_NUMBER)


TRIP_COLUMNS = (
    _TimeOfDay(
        "start",
        "start_time started departure departure_time pickup pickup_time pickup_datetime "
        "tpep_pickup_datetime lpep_pickup_datetime started_at start_datetime start_date_time "
        "trip_start departed departed_at actual_departure session_start",
        "timestamp datetime time left depart begin",
        SECONDS,
    ),
    _TimeOfDay(
        "end",
        "end_time ended arrival arrival_time dropoff dropoff_time dropoff_datetime "
        "tpep_dropoff_datetime lpep_dropoff_datetime ended_at end_datetime end_date_time "
        "trip_end arrived arrived_at actual_arrival session_end",
        "stop_time arrive finish",
        SECONDS,
    ),
    Column(
        "distance",
        "trip_distance length",
        "dist leg_distance distance_driven distance_travelled distance_traveled mileage",
        METRES,
    ),
    _Duration(
        "duration",
        "trip_duration travel_time",
        "travel drive drive_time driving driving_time leg_duration leg_time trip_time time",
        SECONDS,
    ),
    Column("date", "start_date trip_date delivery_date service_date", "day"),
    Column("vehicle", "vehicle_id van van_id truck", "vehicle_name plate registration car"),
    Column("route", "route_id", "tour tour_id shift_id"),
    Column("driver", "driver_id rider_id courier_id", "driver_name rider courier"),
)
"""What `fit_traffic` reads."""

LOG_COLUMNS = (
    *TRIP_COLUMNS,
    Column("road", "road_id segment segment_id link link_id", "road_name corridor"),
    Column("type", "kind stop_type", "event event_type activity"),
    *(Column(unit, _joined(unit, "driven trip"), units=_NUMBER) for unit in ("km", "miles")),
    Column("odometer_start", _joined("odometer odo", "start begin"), units=METRES),
    Column("odometer_end", _joined("odometer odo", "end"), "odometer odo", METRES),
    Column("speed", "mean mean_speed avg_speed average_speed avg average", units=_MPS),
    Column(
        "energy",
        "energy_used energy_consumed energy_consumption used consumed",
        "consumption",
        _KWH,
    ),
    Column("kwh", _joined("kwh", "used consumed total"), units=_KWH, unit="kwh"),
    *map(_rate, (*KWH_PER_KM, *KM_PER_KWH)),
    Column(
        "soc_start",
        _joined("soc battery battery_level state_of_charge", "start departure begin before"),
        units=_PERCENT,
    ),
    Column(
        "soc_end",
        _joined("soc battery battery_level state_of_charge", "end arrival after"),
        "soc battery battery_level state_of_charge",
        _PERCENT,
    ),
    Column(
        "temperature",
        "ambient " + _joined("temp temperature", "ambient outside outdoor air"),
        "temp",
        _DEGREES,
    ),
    _Duration(
        "service",
        "service_time service_duration dwell dwell_time time_on_site time_at_stop stop_duration",
        "stop stop_time on_site",
        SECONDS,
    ),
    _Duration(
        "wait",
        "station_wait charger_wait plug_wait queue queue_time",
        "waiting wait_time waiting_time",
        SECONDS,
    ),
    Column("station", "station_id station_name", "site site_id charger charger_id"),
    Column("plug", "plug_id connector connector_id", "port port_id ccs evse evse_id"),
)
