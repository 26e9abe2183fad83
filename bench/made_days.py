"""Seeded days like a planner's own, with every rule of the working day and every spread."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import evrp

HOUR = 3600.0
_WINDOWS_H = (8, 12), (8, 10), (9, 13), (10, 14), (12, 16), (13.5, 17), (14, 16)
_SPEEDS_MPS = [10.5] * 7 + [9, 7.5, 9] + [10.5] * 6 + [9, 7.5, 9] + [10.5] * 5


class Shape(NamedTuple):
    """What sets one kind of day apart."""

    orders: int
    stops_a_route: int
    radius_km: float
    battery_kwh: float


SHAPES = {
    "30 orders, small batteries": Shape(30, 14, 16, 24),
    "60 orders, 50 a route": Shape(60, 50, 6, 60),
    "120 orders, small batteries": Shape(120, 18, 16, 26),
    "200 orders, 50 a route": Shape(200, 50, 7, 60),
    "200 orders, 50 a route, small batteries": Shape(200, 50, 9, 20),
    "400 orders": Shape(400, 22, 14, 60),
    "1,000 orders": Shape(1000, 30, 16, 45),
}


def made_day(shape, seed=1):
    """Return a day of this shape. Orders lie in a few districts, and some share a door."""
    rng = np.random.default_rng([seed, shape.orders, shape.stops_a_route])
    routes = math.ceil(shape.orders / shape.stops_a_route)
    yard = evrp.Depot("yard", x_m=0, y_m=0, opens_s=6.5 * HOUR, closes_s=19 * HOUR)
    speeds = np.array(_SPEEDS_MPS)
    return evrp.Problem(
        places=[yard, *_stations(rng, shape, routes), *_orders(rng, shape)],
        vehicles=_vans(shape, routes),
        roads=evrp.Roads(detour=1.3),
        traffic=evrp.Traffic(mean_mps=speeds, sd_mps=0.15 * speeds, correlation=0.4),
        costs=evrp.Costs(per_m=0.25e-3, per_duration_s=25 / HOUR, per_bill=1),
        energy_spread_pct=14,
        service_spread_pct=90,
        safety_budget_pct=0.2,
    )


def without_batteries(problem):
    """Return the same day for vans that have no battery to think of."""
    vans = [replace(van, battery_kwh=None, consumption=None) for van in problem.vehicles]
    return replace(problem, vehicles=vans)


def _stations(rng, shape, routes):
    slow, fast = evrp.ChargingCurve.from_power(22), evrp.ChargingCurve.from_power(50)
    yield evrp.Station("yard plug", x_m=0, y_m=0, curve=slow, plugs=routes, price_per_kwh=0.2)
    for k in range(3 + routes // 2):
        x_m, y_m = rng.uniform(-800, 800, 2) * shape.radius_km
        yield evrp.Station(
            f"s{k}",
            x_m=x_m,
            y_m=y_m,
            curve=fast,
            plugs=2,
            price_per_kwh=0.55,
            service_s=180,
            busy_probability=0.1,
            busy_wait_s=780,
        )


def _orders(rng, shape):
    districts = rng.uniform(-700, 700, (4 + shape.orders // 60, 2)) * shape.radius_km
    door = None
    for k in range(shape.orders):
        if door is None or rng.random() > 0.25:
            x_m, y_m = rng.normal(rng.choice(districts), 170 * shape.radius_km)
            door = {"x_m": x_m, "y_m": y_m, **_windows(rng)}
        size = rng.lognormal(0, 0.7) * 30 / shape.stops_a_route
        yield evrp.Customer(
            f"c{k}",
            **door,
            service_s=round(rng.choice([0.6, 1, 1.4]) * 3.4 * HOUR / shape.stops_a_route),
            demand_kg=round(min(28 * size, 300)),
            volume_m3=round(min(0.2 * size, 3), 2),
            pickup_kg=round(min(12 * size, 200)) * (rng.random() < 0.25),
            release_s=10 * HOUR * (door.get("closes_s", 24 * HOUR) >= 16 * HOUR and k % 6 == 0),
            vehicles=["chilled"] if rng.random() < 0.08 else None,
        )


def _windows(rng):
    kind = rng.random()
    if kind < 0.3:
        return {}
    if kind < 0.42:
        afternoon = [(14 * HOUR, 17 * HOUR)]
        return {"opens_s": 8 * HOUR, "closes_s": 11 * HOUR, "other_windows": afternoon}
    opens_h, closes_h = _WINDOWS_H[rng.integers(len(_WINDOWS_H))]
    return {"opens_s": opens_h * HOUR, "closes_s": closes_h * HOUR}


def _vans(shape, routes):
    van = evrp.VehicleType(
        "van",
        count=2 * routes + 1,
        payload_kg=700,
        volume_m3=6,
        battery_kwh=shape.battery_kwh,
        consumption=evrp.Consumption.from_rates(0.24, auxiliary_kw=0.5),
        fixed_cost=90,
        max_duration_s=10 * HOUR,
        max_trips=3,
        reload_s=1200,
        break_s=1800,
        break_earliest_s=11 * HOUR,
        break_latest_s=13.5 * HOUR,
        max_driving_s=4.5 * HOUR,
    )
    return [van, replace(van, id="chilled", count=2 + routes // 3, fixed_cost=110)]
