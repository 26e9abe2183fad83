"""Logs drawn from a known truth."""

import csv
import datetime as dt

import numpy as np

from evrp.fitting.fit import fit_log
from evrp.io.notices import Reading
from evrp.io.tables.logs.reading import read_log

FIRST_DAY = dt.datetime(2030, 1, 1)


def fleet_days(seed, days=60, vans=3, legs=12, common=0.4, speed_sd=0.2):
    """Return a row for each leg.

    Speeds are lognormal around 30 km/h, and 20 km/h from 8:30 to 9:30. Energy use is 0.2 kWh a km
    at 20 C, 3% more for each degree below, and varies by 10%, half of it for the whole fleet.
    Services take 6 minutes and vary by 60%.
    """
    random, rows = np.random.default_rng(seed), []
    for day in range(days):
        slow, thirsty, degrees = random.normal(), random.normal(), random.uniform(-5, 20)
        for van in range(vans):
            clock = FIRST_DAY + dt.timedelta(day, hours=random.uniform(7, 10))
            factor = np.exp(0.1 * (thirsty + random.normal()) / 2**0.5 - 0.005)
            for _ in range(legs):
                z = common**0.5 * slow + (1 - common) ** 0.5 * random.normal()
                is_rush = round(clock.hour + clock.minute / 60) == 9
                km, kmh = random.uniform(2, 9), (20 if is_rush else 30) * np.exp(speed_sd * z)
                row = {
                    "van": f"V{van}",
                    "start": f"{clock:%Y-%m-%d %H:%M:%S}",
                    "distance_km": round(km, 2),
                    "duration_min": round(60 * km / kmh, 2),
                    "kwh": round(km * 0.2 * (1 + 0.03 * (20 - degrees)) * factor, 3),
                    "temperature_c": round(degrees, 1),
                    "service_min": round(6 * random.lognormal(-0.154, 0.555), 2),
                }
                rows.append(row)
                clock += dt.timedelta(minutes=row["duration_min"] + row["service_min"])
    return rows


def only(rows, *names):
    return [{name: row[name] for name in names} for row in rows]


def read(*tables, **options):
    """Return the log, and all that was said about reading it."""
    reading = Reading()
    return read_log(tables, reading, **options), " ".join(reading.assumptions())


def fitted(rows, **options):
    return fit_log(read(rows, **options)[0])


def saved(rows, path):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return str(path)
