"""What a bare table is taken to be unsure of: from options, from fitted settings, or by default."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from evrp.fitting import defaults
from evrp.io.tables.reading import Reading
from evrp.io.tables.speeds import read_speeds
from evrp.io.tables.travel import Travel
from evrp.model.traffic import Traffic

_FITTED_FIELDS = ("energy_spread_pct", "energy_correlation", "cold_pct_per_c", "service_spread_pct")


def with_usual_traffic(travel: Travel, fitted: Mapping[str, Any], reading: Reading) -> Travel:
    """Read the speeds, and fill in what the user's own sources leave open."""
    if isinstance(travel.speeds, Traffic):
        shaped = True
    elif travel.speeds is not None:
        travel = replace(travel, speeds=read_speeds(travel.speeds, reading))
        shaped = travel.speeds.recorded_z is not None or not travel.speeds.uncertain
    elif "speeds" in fitted and travel.durations is None:
        return replace(travel, speeds=fitted["speeds"])
    else:
        travel, shaped = replace(travel, spread=fitted.get("spread")), False
    if "speeds" in fitted:
        reading.assume("roads", "the speeds or durations given hold, not those of the settings")
    if shaped:
        return travel
    correlation = fitted.get("correlation", defaults.SPEED_CORRELATION)
    if "correlation" not in fitted:
        reading.assume("uncertainty", f"roads are slow together (correlation {correlation:g})")
    return replace(travel, correlation=correlation, skew=fitted.get("skew"))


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
        reading.assume("uncertainty", f"energy use varies by {spread:g}% (--energy-spread-pct)")
    if "service_spread_pct" not in fields:
        spread = fields["service_spread_pct"] = defaults.SERVICE_SPREAD_PCT
        reading.assume("uncertainty", f"service times vary by {spread:g}% (--service-spread-pct)")
    return fields
