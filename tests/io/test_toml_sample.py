from pathlib import Path

import pytest

import evrp

pytestmark = pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")

HOUR_S = 3600


def test_toml_version_1_opens_whole():
    problem = evrp.read(Path(__file__).parents[1] / "samples" / "problem-v1.toml")
    curve = evrp.ChargingCurve(soc_pct=[0, 80, 100], time_s=[0, 1800, 3000], battery_kwh=50)
    window = {"opens_s": 21 * HOUR_S, "closes_s": 23 * HOUR_S}
    van = evrp.VehicleType(
        "van",
        count=2,
        depot="yard",
        payload_kg=800,
        battery_kwh=60,
        consumption=evrp.Consumption.from_rates(0.25, kwh_per_tonne_km=0.5, auxiliary_kw=1.5),
        min_soc_pct=15,
        max_soc_pct=90,
        start_soc_pct=70,
        max_charge_kw=50,
        shift_start_s=20 * HOUR_S,
        shift_end_s=28 * HOUR_S,
        max_duration_s=7.5 * HOUR_S,
        fixed_cost=80,
        cost_per_m=5e-4,
    )
    assert problem.places == (
        evrp.Depot("yard", x_m=0, y_m=0, opens_s=18 * HOUR_S, closes_s=30 * HOUR_S),
        evrp.Customer("shop", x_m=3000, y_m=4000, demand_kg=20, service_s=300, prize=25, **window),
        evrp.Station("hub", x_m=6000, y_m=0, curve=curve, plugs=2, price_per_kwh=0.4),
    )
    assert problem == evrp.Problem(
        name="A night shift",
        places=problem.places,
        vehicles=[van],
        roads=evrp.Roads(detour=1.25),
        traffic=evrp.Traffic(mean_mps=10, sd_mps=2.5, correlation=0.3, interpolation="step"),
        costs=evrp.Costs(
            per_m=1e-3,
            per_kwh=0.2,
            per_travel_s=0.005,
            per_charging_s=0.0025,
            per_duration_s=0.01,
            per_bill=2,
            over_scenarios="worst",
            fewest_vehicles=True,
        ),
        reliability=evrp.Reliability(
            0.8, window=0.85, soc=0.99, duration=0.9, plug=0.81, scope="route"
        ),
        window_bounds="end",
        charge_by="add",
        full_recharge=True,
        safety_budget_pct=0.2,
    )


def test_toml_version_2_opens_whole():
    problem = evrp.read(Path(__file__).parents[1] / "samples" / "problem-v2.toml")
    assert problem.vehicles == (
        evrp.VehicleType(
            "van",
            count=2,
            depot="depot",
            payload_kg=800,
            battery_kwh=60,
            consumption=evrp.Consumption.from_rates(0.25),
            shift_start_s=7 * HOUR_S,
            volume_m3=8,
            capacities={"crates": 30},
            max_trips=3,
            reload_s=1200,
            reload_depots=["depot"],
            end="last",
            break_s=2700,
            break_earliest_s=11.5 * HOUR_S,
            break_latest_s=13 * HOUR_S,
            max_driving_s=4.5 * HOUR_S,
            max_stops=25,
            overtime_after_s=8 * HOUR_S,
            overtime_per_s=0.01,
            min_charge_pct=10,
        ),
    )
    [depot], [shop], [hub] = problem.depots, problem.customers, problem.stations
    assert (depot.lat, depot.lon, hub.id) == (-33.9, 18.4, "hub")
    assert (shop.demand_kg, shop.volume_m3, shop.loads) == (20, 0.5, {"crates": 4})
    assert (shop.opens_s, shop.closes_s) == (9 * HOUR_S, 12 * HOUR_S)
    assert (problem.energy_spread_pct, problem.energy_correlation) == (12, 0.3)
    assert (problem.temperature_c, problem.cold_pct_per_c) == (4, 1.5)
    assert (problem.service_spread_pct, problem.safety_budget_pct) == (60, 0.5)
    assert (problem.costs.balance, problem.traffic.skew) == (2, 0.5)
