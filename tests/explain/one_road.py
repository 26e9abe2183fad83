"""Problems along one road, whose times and charges can be worked out by hand."""

import evrp

HOUR = 3600


def road(customers, *, stations_km=(), traffic=None, **van):
    """Places along a road driven at 36 km/h, by vans with a range of 90 km."""
    curve = evrp.ChargingCurve.from_power(20, taper_from_pct=100)
    use = evrp.Consumption.from_rates(0.2)
    van = {"battery_kwh": 20, "payload_kg": 100, "shift_start_s": 8 * HOUR, **van}
    return evrp.Problem(
        places=[
            evrp.Depot("depot", x_m=0, y_m=0),
            *customers,
            *(evrp.Station(f"s{km}", x_m=1000 * km, y_m=0, curve=curve) for km in stations_km),
        ],
        vehicles=[evrp.VehicleType(consumption=use, **van)],
        traffic=traffic or evrp.Traffic(mean_mps=10),
    )


def at(km, name="a", **fields):
    return evrp.Customer(name, x_m=1000 * km, y_m=0, **fields)
