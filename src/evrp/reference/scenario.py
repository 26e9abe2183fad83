"""What chance decides on one day."""

from collections.abc import Callable
from typing import NamedTuple

SpeedDraws = Callable[[int, int], float]
"""Gives z for an arc, which is numbered ``origin * n_locations + target``, and an interval."""


class Scenario(NamedTuple):
    """One day. A quantity that is left out takes its mean. `Sample.scenario` makes these.

    Attributes
    ----------
    z
        By how many deviations a speed differs from its mean.
    energy_factor
        What scales a vehicle's energy use, given its `energy_key`.
    service_s
        The service time, given a customer's position among the places.
    busy_wait_s
        The wait for other people's cars, given the positions of the place before and the station.
    """

    z: SpeedDraws
    energy_factor: Callable[[int], float] | None = None
    service_s: Callable[[int], float] | None = None
    busy_wait_s: Callable[[int, int], float] | None = None


mean_day = Scenario(lambda arc, interval: 0.0)
