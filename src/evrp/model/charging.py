"""How long a battery takes to charge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evrp.model.checks import Fields, array, number
from evrp.model.limits import MAX_CURVE_POINTS, MAX_TIME_S

_TAPER_POWER = (0.75, 0.5, 0.25)


@dataclass(frozen=True, kw_only=True)
class ChargingCurve:
    """The time that a station takes to charge from empty, piecewise linear in the SOC.

    Parameters
    ----------
    soc_pct
        Rising breakpoints from 0 to 100.
    time_s
        The time from empty to each breakpoint, starting at 0.
    battery_kwh
        The battery that the times are for; other batteries take time in proportion to their
        size. By default the times hold for every vehicle as they are.
    """

    soc_pct: Sequence[float]
    time_s: Sequence[float]
    battery_kwh: float | None = None

    def __post_init__(self) -> None:
        check = Fields(self, "charging curve")
        check.apply("battery_kwh", number, 1e-6, optional=True)
        soc = array("charging curve: soc_pct", self.soc_pct, 1, 0, 100)
        time = array("charging curve: time_s", self.time_s, 1, 0, MAX_TIME_S)
        check.require(len(soc) == len(time), "give one time_s for each soc_pct.")
        check.require(len(soc) <= MAX_CURVE_POINTS, f"give at most {MAX_CURVE_POINTS} points.")
        check.require(soc[0] == 0 and soc[-1] == 100, "soc_pct must run from 0 to 100.")
        check.require(time[0] == 0, "time_s counts from empty, so it must start at 0.")
        check.require((np.diff(soc) > 1e-9).all(), "soc_pct must rise from point to point.")
        check.require((np.diff(time) >= 0).all(), "time_s must not fall from point to point.")
        check.put("soc_pct", tuple(soc.tolist()))
        check.put("time_s", tuple(time.tolist()))

    @classmethod
    def from_power(cls, power_kw: float, *, taper_from_pct: float = 80.0) -> ChargingCurve:
        """Describe a charger by its rating.

        It gives full power up to `taper_from_pct`, then three quarters, half and a quarter of it
        over three equal steps to a full battery. Pass 100 for no taper.
        """
        power_kw = number("charging curve: power_kw", power_kw, 0.1, 1e6)
        knee = number("charging curve: taper_from_pct", taper_from_pct, 1, 100)
        shares = (1.0, *_TAPER_POWER) if knee < 100 else (1.0,)
        soc = np.array([0.0, *np.linspace(knee, 100, len(shares))])
        hours = np.cumsum(np.diff(soc) / (power_kw * np.array(shares)))
        return cls(soc_pct=soc.tolist(), time_s=[0.0, *(3600 * hours)], battery_kwh=100.0)


def times_for_battery(curve: ChargingCurve, battery_kwh: float, max_kw: float) -> list[float]:
    """Return the curve's times for one battery that accepts no more than `max_kw`."""
    steps = np.diff(curve.time_s) * (battery_kwh / (curve.battery_kwh or battery_kwh))
    fastest = np.diff(curve.soc_pct) / 100 * battery_kwh / max_kw * 3600
    return [0.0, *np.cumsum(np.maximum(steps, fastest)).tolist()]
