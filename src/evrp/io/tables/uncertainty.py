"""What a bare table is taken to be unsure of: from options, from fitted settings, or by default."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from evrp.fitting import defaults
from evrp.io.tables.defaults import LONGEST_SERVICE_SD_S
from evrp.io.tables.places import Stops
from evrp.io.tables.reading import Reading
from evrp.io.tables.speeds import read_speeds
from evrp.io.tables.travel import Travel
from evrp.model.places import Customer
from evrp.model.traffic import Traffic

_FITTED_FIELDS = ("energy_spread_pct", "energy_correlation", "cold_pct_per_c", "service_spread_pct")


def with_usual_traffic(travel: Travel, fitted: Mapping[str, Any], reading: Reading) -> Travel:
    """Read the speeds, and fill in what the user's own sources leave open."""
    if travel.speeds is None and "speeds" in fitted and _goes_with(fitted["speeds"], travel):
        return replace(travel, speeds=fitted["speeds"])
    if "speeds" in fitted:
        reading.assume("roads", "the speeds or durations given hold, not those of the settings")
    if isinstance(travel.speeds, Traffic):
        return travel
    if travel.speeds is None:
        travel = replace(travel, spread=fitted.get("spread"))
    else:
        travel = replace(travel, speeds=read_speeds(travel.speeds, reading))
        if travel.speeds.recorded_z is not None or not travel.speeds.uncertain:
            return travel
    correlation = fitted.get("correlation", defaults.SPEED_CORRELATION)
    if "correlation" not in fitted:
        reading.note("uncertainty", f"correlation {correlation:g}")
    return replace(travel, correlation=correlation, skew=fitted.get("skew"))


def _goes_with(speeds: Traffic, travel: Travel) -> bool:
    """One daily profile can shape one matrix of durations, but speeds by length replace it."""
    by_period = isinstance(travel.durations, Mapping) or getattr(travel.durations, "ndim", 2) == 3
    return travel.durations is None or (len(speeds.mean_mps) == 1 and not by_period)


def is_certain(travel: Travel) -> bool:
    """Tell whether the speeds were given as certain, so that no other spread is assumed either."""
    return not travel.speeds.uncertain if travel.speeds is not None else travel.spread == 0


def spreads(
    given: Mapping[str, Any],
    fitted: Mapping[str, Any],
    *,
    has_battery: bool,
    certain: bool,
    reading: Reading,
) -> dict[str, Any]:
    """Return the `Problem`'s fields for energy and service times. What is `given` comes first."""
    fields = {name: fitted[name] for name in _FITTED_FIELDS if name in fitted}
    fields |= {name: value for name, value in given.items() if value is not None}
    if certain:
        return fields
    if has_battery and "energy_spread_pct" not in fields:
        spread = fields["energy_spread_pct"] = defaults.energy_spread_pct(given["temperature_c"])
        fields.setdefault("energy_correlation", defaults.ENERGY_CORRELATION)
        reading.note("uncertainty", f"energy use {spread:g}% (--energy-spread-pct)")
    if "service_spread_pct" not in fields:
        spread = fields["service_spread_pct"] = defaults.SERVICE_SPREAD_PCT
        reading.note("uncertainty", f"service {spread:g}% (--service-spread-pct)")
    return fields


def with_steadier_long_visits(stops: Stops, reading: Reading) -> Stops:
    """Bound the assumed spread of service times, at the customers that state none."""
    longest_s = LONGEST_SERVICE_SD_S / (defaults.SERVICE_SPREAD_PCT / 100)
    places = [
        replace(place, service_spread_pct=100 * LONGEST_SERVICE_SD_S / place.service_s)
        if isinstance(place, Customer)
        and place.service_spread_pct is None
        and place.service_s > longest_s
        else place
        for place in stops.places
    ]
    if places != stops.places:
        reading.note("uncertainty", f"long visits by {LONGEST_SERVICE_SD_S / 60:g} minutes")
    return replace(stops, places=places)
