"""From DataFrames and a saved OSRM table to a schedule in a DataFrame."""

from pathlib import Path

import pandas as pd

import evrp
from evrp.io import from_tables

stops = pd.DataFrame(
    {
        "id": ["depot", "bakery", "school", "clinic", "hotel", "charger"],
        "type": ["depot", "customer", "customer", "customer", "customer", "station"],
        "lat": [48.100, 48.131, 48.201, 48.228, 48.145, 48.168],
        "lon": [1.500, 1.542, 1.605, 1.662, 1.761, 1.729],
        "demand": [None, 60, 110, 45, 95, None],
        "window_start": ["07:00", "07:30", "08:30", None, "10:00", None],
        "window_end": ["17:00", "09:30", "12:00", None, "14:00", None],
        "power_kw": [None, None, None, None, None, 50],
    }
)
speeds = pd.DataFrame({"hour": [7, 10, 16, 19], "mean_kmh": [35, 45, 33, 55], "sd_kmh": 5})

# The file has the shape of a response to /table/v1/driving/...?annotations=distance,duration
# for the stops in order. Its figures are made up, and its null says that there is no road.
table = Path(__file__).with_name("osrm_table.json")

problem = from_tables(stops, osrm=table, speeds=speeds, battery_kwh=15, kwh_per_km=0.26)
result = evrp.solve(problem, iterations=50, seed=1)

schedule = pd.DataFrame(result.evaluation.records())
print(schedule[["route", "id", "arrival_s", "arrival_soc_pct", "min_probability"]].round(2))
print(result.evaluation)
