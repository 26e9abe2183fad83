"""What a bare table is taken to be unsure of. docs/uncertainty.md gives the records behind each."""

ENOUGH_DAYS = 20
"""A log with fewer has probably not met a day as bad as one in twenty."""

SPEED_KMH = 30

SPEED_SPREAD = 0.15
"""As a share of the mean. Bangalore's roads vary this much by day, each at a given hour."""

SPEED_CORRELATION = 0.4
"""Makes the part common to a day 9% of the speed. Three cities' records show 8 to 10%."""

ENERGY_CORRELATION = 0.5
"""About half of the variance of energy use is the season's, which a whole fleet shares."""

SERVICE_SPREAD_PCT = 100.0
"""Times at the door in Nairobi have a standard deviation as large as their mean."""

PUBLIC_BUSY_PROBABILITY = 0.03
PUBLIC_BUSY_WAIT_S = 780.0
"""How often both plugs of one public fast charger were taken by day, and for how much longer."""

_ENERGY_SPREAD_PCT = 14.0
_ENERGY_SPREAD_AT_KNOWN_TEMPERATURE_PCT = 10.0


def energy_spread_pct(temperature_c: float | None) -> float:
    """Return how much an e-Golf's days vary: over the year, or within a month."""
    return _ENERGY_SPREAD_PCT if temperature_c is None else _ENERGY_SPREAD_AT_KNOWN_TEMPERATURE_PCT
