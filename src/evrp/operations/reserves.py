"""Battery first: more charge wherever a plan's evaluation shows its reserve to be too thin.

The search fits the charges of a route that is late anyway to a normal forecast only, and slow
traffic has a heavier tail than that.
"""

from dataclasses import replace
from statistics import NormalDist

from evrp.evaluation.outcome import RouteEvaluation, StopEvaluation
from evrp.model.plan import Route, Stop

_deviations = NormalDist().inv_cdf
_TAIL_FACTOR = 2.0
_LEAST_PROBABILITY = 1e-4


def topped_up(route: Route, judged: RouteEvaluation, max_soc_pct: float) -> Route:
    """Return a route that charges more before each arrival whose SOC limit is not proven."""
    stops = list(route.stops)
    lacking_pct = 0.0
    for k, stop in reversed(list(enumerate(judged.stops))):
        if stop.kind == "station" and lacking_pct:
            room_pct = max(0.0, max_soc_pct - stop.leave_soc_pct.p95)
            stops[k], lacking_pct = _with_more(stops[k], min(lacking_pct, room_pct)), 0.0
        lacking_pct = max(lacking_pct, _lacking_pct(stop))
    return replace(route, stops=stops)


def _lacking_pct(stop: StopEvaluation) -> float:
    """Return about how much more charge on arrival would halve the risk that is allowed."""
    limit = next((limit for limit in stop.limits if limit.kind == "soc"), None)
    if limit is None or limit.holds or not stop.arrival_soc_pct.sd:
        return 0.0
    reached = _deviations(min(max(limit.probability, _LEAST_PROBABILITY), limit.target))
    return _TAIL_FACTOR * stop.arrival_soc_pct.sd * (_deviations((1 + limit.target) / 2) - reached)


def _with_more(stop: Stop, soc_pct: float) -> Stop:
    if stop.charge_to_pct is not None:
        return replace(stop, charge_to_pct=min(stop.charge_to_pct + soc_pct, 100.0))
    return replace(stop, charge_add_pct=(stop.charge_add_pct or 0.0) + soc_pct)
