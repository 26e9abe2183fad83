"""Today's slowdown, estimated from the legs driven so far."""

from collections.abc import Iterable

from evrp import reference
from evrp.model.problem import Problem
from evrp.replanning.state import SLOWDOWN_RANGE
from evrp.simulation.vehicle import Vehicle

_PRIOR_SD = 0.1  # how far a day's speeds are expected to be from the usual ones, as a share
_LEAST_SD = 1e-8  # keeps the weight of a leg in certain traffic finite


def estimate_slowdown(problem: Problem, vehicles: Iterable[Vehicle], now_s: float) -> float:
    """Return the slowdown that the legs finished by `now_s` point to.

    Each leg's speed over its usual speed is weighted by its precision, together with a prior of
    1, so that a few unlucky legs do not upset the plan.
    """
    weights = weighted = 1 / _PRIOR_SD**2
    for vehicle in vehicles:
        for step, visit in zip(vehicle.steps, vehicle.journey.visits, strict=True):
            if visit.arrival_s > now_s or visit.leg.distance_m == 0 or step.leg:
                continue
            start, end = (reference.location_of(problem, x.place.id) for x in (step.before, visit))
            usual_mps, sd_mps = _usual_speed(problem, start, end, step.before.clock_s)
            weight = 1 / max(sd_mps / usual_mps, _LEAST_SD) ** 2
            weights += weight
            weighted += weight * visit.leg.distance_m / visit.leg.travel_s / usual_mps
    low, high = SLOWDOWN_RANGE
    return min(max(weights / weighted, low), high)


def _usual_speed(problem: Problem, origin: int, target: int, left_s: float) -> tuple[float, float]:
    mean_mps = reference.speed_on(problem, origin, target, left_s, reference.mean_day.z)
    fast_mps = reference.speed_on(problem, origin, target, left_s, lambda arc, interval: 1.0)
    return mean_mps, fast_mps - mean_mps
