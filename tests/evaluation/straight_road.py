"""Places along one road, on which each kilometre takes 100 s and one SOC point."""

from dataclasses import replace
from statistics import NormalDist

import pytest

import evrp
from evrp import Plan, Route, Stop

PHI = NormalDist().cdf
CURVE = evrp.ChargingCurve(soc_pct=[0, 80, 100], time_s=[0, 800, 1400])
VAN = evrp.VehicleType(battery_kwh=100, consumption=evrp.Consumption.from_rates(1.0))
both_backends = pytest.mark.parametrize("backend", ["core", "reference"])


def road(*places, van=VAN, **options):
    """A depot at the start of the road, and these places."""
    options.setdefault("traffic", evrp.Traffic(mean_mps=10))
    return evrp.Problem(places=[evrp.Depot("d", x_m=0, y_m=0), *places], vehicles=[van], **options)


def van(**fields):
    return replace(VAN, **fields)


def customer(name, km, **options):
    return evrp.Customer(name, x_m=1000 * km, y_m=0, **options)


def station(km, **options):
    return evrp.Station("s", x_m=1000 * km, y_m=0, curve=CURVE, **options)


def serving(*routes, **options):
    """A plan whose stops are given by id, or as they are."""
    stops = ([Stop(each) if isinstance(each, str) else each for each in route] for route in routes)
    return Plan([Route(own, **options) for own in stops])


def probabilities(evaluation, kind):
    return [limit.probability for limit in evaluation.limits if limit.kind == kind]
