"""Learning from a fleet's log: everything that it can teach, or its traffic alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from evrp.fitting.fit import Fit, cautions, fit_log, too_little
from evrp.fitting.log import MIN_RECORDS
from evrp.fitting.speeds import fit_speeds
from evrp.io.notices import Reading, start_reading
from evrp.io.tables.columns import columns_of
from evrp.io.tables.logs.drives import Drives
from evrp.io.tables.logs.reading import read_log
from evrp.io.tables.logs.records import legs_of
from evrp.io.tables.logs.rows import Names, Rows
from evrp.io.tables.source import is_path
from evrp.io.tables.table import Table
from evrp.model.errors import InputError
from evrp.model.traffic import Traffic


class _TripsTable(Table):
    takes_mapping = False


def fit(
    *logs: object,
    distance_unit: str | None = None,
    battery_kwh: float | None = None,
    column: Mapping[str, str] | Sequence[str] | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
) -> Fit:
    """Learn speeds, energy use, service times and waits at stations from a fleet's logs.

    Pass the result as ``settings`` to `read` or `from_tables`, or `write` it to a ``.toml`` file.
    Whatever could not be learnt, or rests on little, gets an `InputWarning`.

    Parameters
    ----------
    *logs
        Tables of trips, stops or charging sessions, as for `from_tables`.
    distance_unit
        ``"m"``, ``"km"`` or ``"mi"``, unless the header says it.
    battery_kwh
        The size of every van's battery, for a log that has states of charge and no kWh.
    column, timezone, encoding
        As for `from_tables`.

    Returns
    -------
    Fit
        Its figures are ``traffic``, ``kwh_per_km``, ``kwh_per_km_by_van``, ``energy_spread_pct``,
        ``service_s`` and ``service_spread_pct``, each None or empty if the log does not tell.
        ``not_learnt`` says why, ``assumptions`` how the log was read, and ``backtest()`` how often
        the fit's promises held on days that it did not see.
    """
    if len(logs) == 1 and isinstance(logs[0], (list, tuple)) and all(map(is_path, logs[0])):
        logs = tuple(logs[0])
    if not logs:
        raise InputError("fit needs a log: a file's path, a DataFrame or a list of dicts.")
    with start_reading(encoding) as reading:
        log = read_log(
            logs,
            reading,
            distance_unit=distance_unit,
            battery_kwh=battery_kwh,
            column=column,
            timezone=timezone,
        )
        fitted = fit_log(log)
        for caution in cautions(fitted):
            reading.warn(caution)
        return replace(fitted, assumptions=tuple(reading.assumptions()))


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
    table = _TripsTable(source, "trips", columns_of("logs"), reading)
    rows = Rows(table, Names(), distance_unit)
    if not rows.has_start:
        table.require("start", "the time at which each trip began")
    table.require("distance", "the length of each trip")
    if not ("duration" in table and rows.has_unit("duration")):
        table.require("end", "the time at which each trip ended; or add duration_min or duration_s")
    legs = legs_of(Drives(rows))
    if legs is None or len(legs) < MIN_RECORDS:
        raise InputError(
            f"{table.name}: {len(legs or ())} of {len(table):,} trips are complete and plausible. "
            f"A fit takes {MIN_RECORDS} or more."
        )
    if caution := too_little(legs, "trips"):
        reading.warn(f"{table.name}: {caution}")
    return fit_speeds(legs).traffic
