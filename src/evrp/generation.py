"""Seeded city problems of any size."""

import math

import numpy as np
from numpy.typing import NDArray

from evrp.model.charging import ChargingCurve
from evrp.model.checks import number, whole
from evrp.model.energy import Consumption
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.limits import MAX_PLACES
from evrp.model.places import Customer, Depot, Station
from evrp.model.problem import Problem
from evrp.model.roads import Roads
from evrp.model.traffic import Traffic
from evrp.model.vehicles import VehicleType

_HOUR_S = 3600.0
_RADII_M = (14_000.0, 24_000.0)  # of the smallest and the largest city
_DETOUR = 1.3
_HEAVIEST_KG = 100
_CUSTOMERS_PER_STATION = 20
_CHARGERS = ((50.0, 0.42), (22.0, 0.30), (75.0, 0.55))  # kW, and the price of a kWh
_SLOW_Z = 3.0  # about one leg in 740 is slower than this many deviations below the mean


def generate(
    customers: int,
    *,
    stations: int | None = None,
    seed: int = 0,
    reliability: float = 0.95,
    correlation: float = 0.0,
    plugs: int = 2,
) -> Problem:
    """Make up a day of deliveries in a city with rush hours.

    The fleet is unlimited, and a van can serve any one customer without charging even in very
    slow traffic, so a feasible plan exists at any target up to 0.99. The battery is small
    enough that good plans, with 10 to 20 stops a route, have to charge.

    Parameters
    ----------
    customers
        How many orders there are. Most have a window of two to four hours.
    stations
        How many stations there are; by default, one for 20 customers and at least two.
    seed
        The same seed and number of customers give the same orders, whatever the other options.
    reliability
        The target for every chance limit.
    correlation
        The share of the speeds' variance that all roads have in common on one day.
    plugs
        How many vans each station can charge at once.
    """
    customers = whole("customers", customers, 1, MAX_PLACES - 1)
    if stations is None:
        stations = max(2, round(customers / _CUSTOMERS_PER_STATION))
    stations = whole("stations", stations)
    if 1 + customers + stations > MAX_PLACES:
        raise InputError(
            f"a depot, {customers:,} customers and {stations:,} stations are more than the "
            f"limit of {MAX_PLACES:,} places; ask for fewer."
        )
    plugs = whole("plugs", plugs, 1)
    seed = whole("seed", seed, 0, 2**64 - 1)
    rng = np.random.default_rng(seed)
    radius_m = _radius_m(customers)
    traffic = _traffic(number("correlation", correlation, 0, 1))
    return Problem(
        name=f"city of {customers} customers, seed {seed}",
        places=[
            Depot("depot", x_m=0.0, y_m=0.0, opens_s=6 * _HOUR_S, closes_s=20 * _HOUR_S),
            *_customers(customers, radius_m, rng),
            *_stations(stations, plugs, radius_m, rng),
        ],
        vehicles=[_van(traffic)],
        traffic=traffic,
        roads=Roads(detour=_DETOUR),
        costs=Costs(per_m=0.12e-3, per_kwh=0.15, per_duration_s=24 / _HOUR_S, per_bill=1.0),
        reliability=Reliability(number("reliability", reliability, 0.01, 1)),
    )


def _radius_m(customers: int) -> float:
    """Let the city grow with its orders, so that a full route stays longer than the range."""
    return float(np.interp(np.log(customers), np.log([25, 1000]), _RADII_M))


def _traffic(correlation: float) -> Traffic:
    """Return speeds that are lowest and least certain at 8:00 and 17:30."""
    hour = np.arange(48) / 2

    def peak(at: float, width: float) -> NDArray[np.float64]:
        return np.exp(-(((hour - at) / width) ** 2))

    congestion = 0.85 * peak(8, 1.5) + 0.45 * peak(13, 3) + 0.95 * peak(17.5, 1.75)
    mean_mps = 13.0 - 4.5 * congestion
    sd_mps = mean_mps * (0.09 + 0.06 * congestion)
    return Traffic(mean_mps=mean_mps.round(2), sd_mps=sd_mps.round(2), correlation=correlation)


def _van(traffic: Traffic) -> VehicleType:
    """Return a van whose battery just covers a slow return trip to the largest city's edge."""
    use = Consumption.from_rates(0.2, kwh_per_tonne_km=0.09, auxiliary_kw=0.8)
    one_way_m = max(_RADII_M) * _DETOUR
    one_way_s = one_way_m / float((traffic.mean_mps - _SLOW_Z * traffic.sd_mps).min())
    empty_kwh = one_way_m * use.kwh_per_m + use.auxiliary_kw * one_way_s / _HOUR_S
    trip_kwh = 2 * empty_kwh + one_way_m * use.kwh_per_kg_m * _HEAVIEST_KG
    reserve_pct = 10.0
    return VehicleType(
        payload_kg=900.0,
        battery_kwh=math.ceil(trip_kwh / (1 - reserve_pct / 100)),
        consumption=use,
        min_soc_pct=reserve_pct,
        max_duration_s=9 * _HOUR_S,
        fixed_cost=80.0,
    )


def _customers(count: int, radius_m: float, rng: np.random.Generator) -> list[Customer]:
    """Return orders whose windows leave time for a slow trip within the depot's hours."""
    spots = _addresses(count, radius_m, rng)
    demand_kg = rng.integers(10, _HEAVIEST_KG, count, endpoint=True)
    service_s = 60 * rng.integers(4, 12, count, endpoint=True)
    has_window = rng.random(count) < 0.7
    opens_s = _HOUR_S / 2 * rng.integers(16, 30, count, endpoint=True)
    closes_s = opens_s + _HOUR_S * rng.integers(2, 4, count, endpoint=True)
    return [
        Customer(
            f"c{i + 1}",
            x_m=math.trunc(spots[i].real),
            y_m=math.trunc(spots[i].imag),
            demand_kg=demand_kg[i],
            service_s=service_s[i],
            opens_s=opens_s[i] if has_window[i] else 0.0,
            closes_s=closes_s[i] if has_window[i] else math.inf,
        )
        for i in range(count)
    ]


def _addresses(count: int, radius_m: float, rng: np.random.Generator) -> NDArray[np.complex128]:
    """Return points of the city as x + iy: a third in neighbourhoods, the rest anywhere."""

    def scatter(size: int, within_m: float) -> NDArray[np.complex128]:
        from_centre_m = within_m * np.sqrt(rng.random(size))
        return np.asarray(from_centre_m * np.exp(2j * np.pi * rng.random(size)))

    neighbourhood_m = radius_m / 8
    centres = scatter(1 + math.isqrt(count) // 2, radius_m - neighbourhood_m)
    clustered = rng.choice(centres, count) + scatter(count, neighbourhood_m)
    return np.where(rng.random(count) < 1 / 3, clustered, scatter(count, radius_m))


def _stations(count: int, plugs: int, radius_m: float, rng: np.random.Generator) -> list[Station]:
    """Return stations spread evenly over the city, like the seeds of a sunflower."""
    chargers = [(ChargingCurve.from_power(power_kw), price) for power_kw, price in _CHARGERS]
    golden_angle = math.pi * (3 - math.sqrt(5))
    first_angle = rng.uniform(0, 2 * math.pi)
    stations = []
    for i in range(count):
        from_centre_m = 0.9 * radius_m * math.sqrt((i + rng.uniform(0.25, 0.75)) / count)
        angle = first_angle + i * golden_angle
        curve, price = chargers[i % len(chargers)]
        stations.append(
            Station(
                f"s{i + 1}",
                x_m=round(from_centre_m * math.cos(angle)),
                y_m=round(from_centre_m * math.sin(angle)),
                curve=curve,
                plugs=plugs,
                price_per_kwh=price,
                service_s=120.0,
            )
        )
    return stations
