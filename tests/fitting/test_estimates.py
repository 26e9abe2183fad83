"""A fit finds the truth that a log was drawn from, and its backtest sees when that has changed."""

import numpy as np
import pytest
from made_logs import fitted, fleet_days, only, read

import evrp
from evrp.fitting.backtest import backtest
from evrp.fitting.fit import backtest_log, cautions
from evrp.fitting.log import Timed, Waits
from evrp.fitting.routes import routes_of
from evrp.fitting.stops import Queue, fit_service, waits_behind
from evrp.io import fit_traffic

LEG = "start", "distance_km", "duration_min"


@pytest.fixture(scope="module")
def rows():
    return fleet_days(1, days=120, vans=2)


@pytest.fixture(scope="module")
def fit(rows):
    return fitted(rows)


def test_speeds_have_the_rush_hour_the_skew_and_the_common_part(fit):
    traffic = fit.speeds.traffic
    by_hour = traffic.mean_mps.mean(axis=0)
    assert by_hour[9] / by_hour[12] == pytest.approx(2 / 3, abs=0.1)
    assert by_hour[11] / by_hour[12] == pytest.approx(1, abs=0.06)
    slow_kmh = 3.6 * (traffic.mean_mps - 1.645 * traffic.sd_mps)[:, 10:13].mean()
    assert slow_kmh == pytest.approx(30 * np.exp(-1.645 * 0.2), rel=0.05)
    assert traffic.skew == pytest.approx(0.6, abs=0.4)
    assert traffic.correlation == pytest.approx(0.4, abs=0.15)


def test_independent_legs_get_next_to_no_correlation():
    assert fit_traffic(only(fleet_days(2, common=0), *LEG)).correlation < 0.08


def test_bands_tell_short_legs_from_long_but_not_one_road_from_another(rows, fit):
    assert len(fit.speeds.traffic.length_bands_m) >= 3
    alike = [
        {"start": row["start"], "distance_km": 5 + k % 8 / 10, "duration_min": 8 + k % 8}
        for k, row in enumerate(rows)
    ]
    assert fit_traffic(alike).length_bands_m is None


def test_without_dates_there_is_no_common_part_and_a_warning(rows):
    undated = [row | {"start": row["start"][11:]} for row in only(rows, *LEG)]
    with pytest.warns(evrp.InputWarning, match="no dates"):
        assert fit_traffic(undated).correlation == 0
    assert fitted(undated).speeds.traffic.correlation > 0.1


def test_a_few_days_get_the_usual_common_part_and_a_warning():
    with pytest.warns(evrp.InputWarning, match="too little data: 144 trips on 4 days"):
        assert fit_traffic(only(fleet_days(3, days=4, common=0), *LEG)).correlation > 0.1


def test_energy_use_is_told_apart_from_the_weather(fit):
    mild, any_weather = fit.energy.by_temperature, fit.energy.any_weather
    assert mild.per_km == pytest.approx(0.2, rel=0.06)
    assert mild.cold_pct_per_c == pytest.approx(3, abs=0.6)
    assert mild.spread_pct == pytest.approx(10, abs=2)
    assert mild.correlation == pytest.approx(0.5, abs=0.25)
    assert any_weather.per_km == pytest.approx(0.275, rel=0.05)
    assert any_weather.spread_pct > 15
    assert any("whole year" in caution for caution in cautions(fit))


def test_service_times_keep_their_mean_and_spread(fit):
    assert fit.service.mean_s == pytest.approx(360, rel=0.03)
    assert fit.service.spread_pct == pytest.approx(60, abs=6)


def test_a_driver_who_is_slow_all_day_widens_the_spread(fit):
    stops = fit.log.services
    by_day = np.sort(stops.duration_s)
    together = Timed(stops.day, stops.vehicle, stops.start_s, by_day)
    assert fit_service(together).spread_pct > 1.5 * fit.service.spread_pct


def test_the_backtest_of_a_true_model_holds(fit):
    checks = backtest_log(fit.log)
    extents = {check.extent for check in checks}
    assert {"1 leg", "12 legs", "a day", "a day, by temperature", "12 stops"} <= extents
    assert not any(check.falls_short or check.is_padded for check in checks)
    assert all(check.low < check.observed < check.high for check in checks)


def test_the_backtest_never_tries_a_fit_on_its_own_days_and_can_fail():
    waits = Waits(np.arange(60).repeat(10), np.tile([0.0] * 8 + [900.0] * 2, 60))
    seen = []

    def too_hopeful(records):
        seen.append(set(records.day))
        return Queue(0.02, 600)

    no_wait = backtest(waits, too_hopeful)[0]
    assert (no_wait.promised, no_wait.observed) == pytest.approx((0.98, 0.8))
    assert no_wait.falls_short
    assert all(sum(day in days for days in seen) == 2 for day in range(60))


def test_cases_that_fail_by_the_day_get_a_wider_interval():
    day = np.arange(60).repeat(10)
    by_day, apart = (
        backtest(Waits(day, 900.0 * fails), lambda _: Queue(0.2, 600))[0]
        for fails in (day % 5 == 0, np.arange(600) % 5 == 0)
    )
    assert by_day.high - by_day.low > 2.5 * (apart.high - apart.low)


@pytest.mark.parametrize("names", [LEG, ("van", *LEG)])
def test_a_route_stays_in_its_day_and_never_overlaps_itself(rows, names):
    legs = read(only(rows[:600], *names))[0].legs
    routes = routes_of(legs, 4, 500)
    assert len(routes) > 200
    assert not np.ptp(legs.day[routes], axis=1).any()
    assert not np.ptp(legs.vehicle[routes], axis=1).any()
    assert (np.diff(legs.start_s[routes]) >= legs.duration_s[routes[:, :-1]] - 1).all()


def test_a_van_waits_only_while_every_plug_is_taken():
    start_s, duration_s = np.array([[9.0, 9.5], [1, 1]]) * 3600
    sessions = Timed(np.array([5, 5]), np.array([-1, -1]), start_s, duration_s)
    waits = waits_behind(sessions, None).wait_s
    assert waits[waits > 0].tolist() == [1800, 1500, 1200, 900, 600, 300]
    assert not waits_behind(sessions, 3).wait_s.any()
