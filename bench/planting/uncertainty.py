"""Families for each source of uncertainty."""

import numpy as np

_RECORDED_DAYS = 400


def random_traffic(day):
    """Speeds that vary, perhaps all together."""
    day.traffic["sd_mps"] = day.traffic["mean_mps"] * day.pick(0.08, 0.15)
    day.traffic["correlation"] = day.pick(0.0, 0.5)


def route_scope(day):
    """All the limits of a route must hold together."""
    random_traffic(day)
    day.reliability["scope"] = "route"


def recorded_days(day):
    """Speeds from a year's records, in which slow days are slow for hours on end."""
    whole_day = day.rng.normal(0, 0.07, (_RECORDED_DAYS, 1))
    by_hour = day.rng.normal(0, 0.05, (_RECORDED_DAYS, 24)).repeat(4, axis=1)
    day.traffic["days"] = np.exp(whole_day + by_hour)
    day.reliability["target"] = day.pick(0.8, 0.9)


def energy_spread(day):
    """Energy use that varies from day to day, and may be raised by the cold."""
    day.options["energy_spread_pct"] = day.pick(5.0, 12.0)
    day.options["temperature_c"] = day.pick(None, -5.0)


def service_spread(day):
    """Service times that vary, at one customer more than at the rest."""
    day.options["service_spread_pct"] = day.pick(30.0, 80.0)
    day.of_kind("customer")[1]["service_spread_pct"] = 120.0


def busy_stations(day):
    """Other people's cars at the stations."""
    for station in day.of_kind("station"):
        station.update(busy_probability=day.pick(0.1, 0.4), busy_wait_s=day.pick(300, 900))
