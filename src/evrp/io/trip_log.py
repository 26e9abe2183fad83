"""Traffic fitted to a log of trips."""

from evrp.fitting.fit import too_little
from evrp.fitting.log import MIN_RECORDS
from evrp.fitting.speeds import fit_speeds
from evrp.io.log.columns import TRIP_COLUMNS
from evrp.io.log.drives import Drives
from evrp.io.log.records import legs_of
from evrp.io.log.rows import Names, Rows
from evrp.io.tables.reading import Reading, start_reading
from evrp.io.tables.table import Table
from evrp.model.errors import InputError
from evrp.model.traffic import Traffic


def fit_traffic(
    trips: object, *, distance_unit: str | None = None, encoding: str | None = None
) -> Traffic:
    """Fit speeds and their spread, by hour of the day and length of trip, to a log.

    It is the slow days that make a vehicle late, so the mean, the deviation and the skew are
    matched to the slow side of the trips, not to their moments. If the trips have dates, the
    correlation is the least at which routes made of them keep to their 95% time.

    Parameters
    ----------
    trips
        A table, as for `from_tables`, with the columns ``start``, ``distance``, and ``end`` or
        ``duration_min``; and if it has them, ``date`` and ``vehicle``. Trips without a plausible
        speed are left out, with a warning.
    distance_unit
        ``"m"``, ``"km"`` or ``"mi"``, unless the header says it, as ``distance_km`` does.
    encoding
        That of a text file that is neither UTF-8 nor marked.
    """
    with start_reading(encoding) as reading:
        return traffic_from_log(trips, distance_unit, reading)


def traffic_from_log(source: object, distance_unit: str | None, reading: Reading) -> Traffic:
    """Do what `fit_traffic` does, as a part of reading a problem."""
    table = Table(source, "trips", TRIP_COLUMNS, reading)
    table.require("start", "the time at which each trip began")
    table.require("distance", "the length of each trip")
    if not ("duration" in table and table.unit("duration")):
        table.require("end", "the time at which each trip ended; or add duration_min or duration_s")
    legs = legs_of(Drives(Rows(table, Names(), distance_unit)))
    if legs is None or len(legs) < MIN_RECORDS:
        raise InputError(
            f"{table.name}: {len(legs or ())} of {len(table):,} trips are complete and plausible. "
            f"A fit takes {MIN_RECORDS} or more."
        )
    if caution := too_little(legs, "trips"):
        reading.doubts.append(f"{table.name}: {caution}")
    return fit_speeds(legs).traffic
