"""Speeds by time of day, and their uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evrp.model.checks import ArrayValue, Fields, array, choice, floats, number, read_only
from evrp.model.errors import InputError
from evrp.model.limits import MAX_DISTANCE_M, MAX_INTERVALS, MAX_SCENARIOS, MAX_SPEED_MPS
from evrp.model.roads import matrix

DAY_S = 86_400.0
TOKEN_LENGTH_M = 1e-6
"""The length to give a road that has none, but takes time. `Traffic.arc_factor` then sets that."""
LEAST_ARC_FACTOR = 1e-21
MAX_SKEW = 3.0
_Z80, _Z95 = -0.8416212335729142, -1.6448536269514726


def skew_coefficients(skew: float) -> tuple[float, float, float, float]:
    """Return the cubic that bends a standard normal draw, lowest power first.

    It rises everywhere, and leaves in place the draws that 80% and 95% of all draws exceed.
    """
    a = skew / 6
    at_80, at_95 = (z + a * z**2 + a**2 * z**3 / 3 for z in (_Z80, _Z95))
    scale = (_Z95 - _Z80) / (at_95 - at_80)
    return _Z80 - scale * at_80, scale, scale * a, scale * a**2 / 3


def skewed(z: Any, skew: float) -> Any:
    """Return a standard normal draw, or an array of them, bent by `Traffic.skew`."""
    constant, linear, square, cube = skew_coefficients(skew)
    return constant + z * (linear + z * (square + z * cube))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Traffic(ArrayValue):
    """Daily speed profiles, and which arc follows which.

    A vehicle that leaves at time t drives a whole arc at
    ``max(min_speed_mps, arc_factor * (mean(t) + sd(t) * z))``, where z is a standard normal
    draw for the arc, the interval and the scenario.

    Parameters
    ----------
    mean_mps, sd_mps
        One number, one value for each equal interval of the day, or one such row for each
        profile. They are kept as ``[profile, interval]``.
    arc_profile
        The profile of each arc, as a ``[from, to]`` matrix.
    length_bands_m
        Chooses profiles by length instead: these rising lengths separate one from the next.
    arc_factor
        A ``[from, to]`` matrix that scales each arc's speeds.
    interpolation
        Whether speeds move toward the next interval's (``"linear"``) or jump (``"step"``).
    correlation
        The share of variance that all arcs have in common on one day.
    min_speed_mps
        A floor, since a normal draw can be negative. On an arc no longer than a micrometre it is
        scaled by the arc's factor too, so that such an arc can take any time.
    recorded_z
        Scenarios of your own, as ``[day, profile, interval]``, used in place of random draws.
        `from_days` works them out from speeds.
    skew
        Bends the distribution of z, but leaves the speeds that 80% and 95% of legs exceed where
        they are. Above 0, very slow legs are rarer and fast ones commoner.
    """

    mean_mps: Any
    sd_mps: Any = 0.0
    arc_profile: NDArray[np.int32] | None = None
    length_bands_m: NDArray[np.float64] | None = None
    arc_factor: NDArray[np.float64] | None = None
    interpolation: Literal["linear", "step"] = "linear"
    correlation: float = 0.0
    min_speed_mps: float = 0.5
    recorded_z: NDArray[np.float64] | None = None
    skew: float = 0.0

    def __post_init__(self) -> None:
        check = Fields(self, "traffic")
        self._check_speeds(check)
        self._check_profiles(check)
        check.apply("arc_factor", matrix, LEAST_ARC_FACTOR, 1e6, optional=True)
        check.apply("interpolation", choice, ("linear", "step"))
        check.apply("correlation", number, 0, 1)
        check.apply("skew", number, -MAX_SKEW, MAX_SKEW)
        check.apply("min_speed_mps", number, 1e-3, MAX_SPEED_MPS)
        check.apply("recorded_z", array, 3, -1e6, 1e6, optional=True)
        if self.recorded_z is not None:
            check.require(
                self.recorded_z.shape[1:] == self.mean_mps.shape,
                f"each day of recorded_z must have the shape of mean_mps, {self.mean_mps.shape}.",
            )
            check.require(len(self.recorded_z) >= 2, "give at least two recorded days.")
            check.require(len(self.recorded_z) <= MAX_SCENARIOS, "too many recorded days.")
            check.require(
                not self.correlation, "recorded days carry their own correlation; drop it."
            )
            check.require(not self.skew, "recorded days carry their own skew; drop it.")

    def _check_speeds(self, check: Fields) -> None:
        mean = np.atleast_2d(floats("traffic: mean_mps", self.mean_mps))
        sd = np.atleast_2d(floats("traffic: sd_mps", self.sd_mps))
        try:
            mean, sd = np.broadcast_arrays(mean, sd)
        except ValueError:
            raise InputError(
                f"traffic: sd_mps has shape {sd.shape}; give it that of mean_mps, {mean.shape}."
            ) from None
        check.require(
            mean.shape[1] <= MAX_INTERVALS, f"a day has at most {MAX_INTERVALS} intervals."
        )
        check.put("mean_mps", array("traffic: mean_mps", mean, 2, 0, MAX_SPEED_MPS))
        check.put("sd_mps", array("traffic: sd_mps", sd, 2, 0, MAX_SPEED_MPS))
        check.require(mean.any(), "mean_mps is 0 everywhere; give speeds in metres a second.")

    def _check_profiles(self, check: Fields) -> None:
        profiles = len(self.mean_mps)
        check.apply("arc_profile", matrix, 0, profiles - 1, optional=True)
        check.apply("length_bands_m", array, 1, 0, MAX_DISTANCE_M, optional=True)
        if self.arc_profile is not None:
            check.require(
                self.length_bands_m is None, "give arc_profile or length_bands_m, not both."
            )
            check.require(not (self.arc_profile % 1).any(), "arc_profile must hold whole numbers.")
            check.put("arc_profile", read_only(self.arc_profile.astype(np.int32)))
        elif self.length_bands_m is not None:
            check.require(
                len(self.length_bands_m) == profiles - 1
                and (np.diff(self.length_bands_m) > 0).all(),
                f"{profiles} profiles need {profiles - 1} rising length_bands_m between them.",
            )
        else:
            check.require(profiles == 1, "several profiles need arc_profile or length_bands_m.")

    @classmethod
    def from_days(cls, speeds_mps: ArrayLike, **options: Any) -> Traffic:
        """Use recorded days as the scenarios.

        `speeds_mps` is ``[day, interval]`` or ``[day, profile, interval]``. Interpolation is
        ``"step"`` unless given, which replays each day exactly. Other options are the class's.
        """
        speeds = floats("traffic: speeds_mps", speeds_mps)
        speeds = speeds[:, None] if speeds.ndim == 2 else speeds
        speeds = array("traffic: speeds_mps", speeds, 3, 0, MAX_SPEED_MPS)
        mean, sd = speeds.mean(axis=0), speeds.std(axis=0)
        z = np.divide(speeds - mean, sd, out=np.zeros_like(speeds), where=sd > 0)
        options.setdefault("interpolation", "step")
        return cls(mean_mps=mean, sd_mps=sd, recorded_z=z, **options)

    def __repr__(self) -> str:
        profiles, intervals = self.mean_mps.shape
        days = "" if self.recorded_z is None else f", {len(self.recorded_z)} recorded days"
        return (
            f"<Traffic: {profiles} profiles of {intervals} intervals, {self.mean_mps.min():.3g} to "
            f"{self.mean_mps.max():.3g} m/s, {'uncertain' if self.uncertain else 'certain'}{days}>"
        )

    @property
    def uncertain(self) -> bool:
        """Whether any speed differs from one scenario to another."""
        return bool(self.sd_mps.any())
