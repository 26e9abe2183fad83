"""Fit traffic to some days of a record, and drive routes through the days held back.

    python bench/traffic_fit.py DATA [--routes 400]

evrp gives each route's 95% arrival after 1, 4 and 12 legs. The replay is this file's own: each leg
goes at the speed recorded that day, on that road, nearest to the time. Where a record names no
roads, trips of about one length stand for a road. Only evrp's public names are used, so any
version can be measured.
"""

import csv
import datetime as dt
import warnings

import numpy as np
from common import parser_for, print_table

import evrp
from evrp.io import fit_traffic

LEGS = 1, 4, 12
STOP_S = 300
DEPARTURES_H = 8, 13
LENGTH_CLASSES = 8
NEAR_S = 5400
TRIP = np.dtype([("day", int), ("start_s", float), ("road", int), ("m", float), ("s", float)])


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def moment(text):
    """Return the day and the seconds from midnight of a timestamp."""
    time = dt.datetime.fromisoformat(text)
    return time.toordinal(), 3600 * time.hour + 60 * time.minute + time.second


def bangalore(data):
    trips = [
        (
            *moment(r["start"]),
            r["road"],
            1e3 * float(r["distance_km"]),
            60 * float(r["duration_min"]),
        )
        for r in rows_of(data / "recorded" / "bangalore_roads.csv")
    ]
    return np.array(trips, TRIP)


def tollgate(data):
    """The roads have no lengths, so each gets that of its median time at 30 km/h."""
    rows = rows_of(data / "recorded" / "tollgate_roads.csv")
    roads = sorted({r["road"] for r in rows})
    trips = [(*moment(r["start"]), roads.index(r["road"]), 0, r["duration_s"]) for r in rows]
    trips = np.array(trips, TRIP)
    for road in range(len(roads)):
        on_it = trips["road"] == road
        trips["m"][on_it] = np.median(trips["s"][on_it]) * 30 / 3.6
    return trips


def nairobi(data):
    trips = [
        (
            *moment(f"2019-01-{int(r['day']):02} {r['start']:0>8}"),
            0,
            r["distance_km"],
            r["duration_s"],
        )
        for r in rows_of(data / "recorded" / "nairobi_stops.csv")
    ]
    return by_length(np.array(trips, TRIP), 1e3)


def new_york(data):
    trips = []
    for r in rows_of(data / "field" / "nyc_taxi_trips.csv"):
        (day, start_s), (last, end_s) = moment(r["pickup"]), moment(r["dropoff"])
        trips.append((day, start_s, 0, r["distance"], 86400 * (last - day) + end_s - start_s))
    return by_length(np.array(trips, TRIP), 1609.344)


def by_length(trips, unit_m):
    """Drop the trips that cannot have been driven, and class the rest by length."""
    trips["m"] *= unit_m
    trips = trips[(trips["s"] < 3.6 * trips["m"]) & (3.6 * trips["m"] < 160 * trips["s"])]
    edges = np.quantile(trips["m"], np.arange(1, LENGTH_CLASSES) / LENGTH_CLASSES)
    trips["road"] = np.searchsorted(edges, trips["m"], side="right")
    return trips


def fitted(trips):
    starts = (
        dt.datetime.fromordinal(day) + dt.timedelta(seconds=start_s)
        for day, start_s in trips[["day", "start_s"]].tolist()
    )
    log = {"start": list(map(str, starts)), "distance_m": trips["m"], "duration_s": trips["s"]}
    with warnings.catch_warnings(action="ignore"):
        return fit_traffic(log)


def promised_s(traffic, lengths_m, departure_s):
    """Return evrp's 95% arrival at the end of each leg."""
    stops = [evrp.Customer(f"stop {k}", service_s=STOP_S) for k in range(len(lengths_m))]
    distance_m = np.tile([1000, *lengths_m], (len(stops) + 1, 1)) * (1 - np.eye(len(stops) + 1))
    problem = evrp.Problem(
        places=[evrp.Depot("depot"), *stops],
        vehicles=[evrp.VehicleType()],
        roads=evrp.Roads(distance_m=distance_m),
        traffic=traffic,
    )
    route = evrp.Route([evrp.Stop(stop.id) for stop in stops], departure_s=departure_s)
    evaluation = evrp.evaluate(problem, evrp.Plan([route]), scenarios=2000, threads=1)
    return [stop.arrival_s.p95 for stop in evaluation.routes[0].stops[: len(stops)]]


def by_road(trips):
    """Return each road's start times and speeds as ``[day, trip]``, filled up with infinity."""
    days, roads = np.unique(trips["day"]), {}
    for road in np.unique(trips["road"]):
        own = [trips[(trips["road"] == road) & (trips["day"] == day)] for day in days]
        roads[road] = np.full((2, len(days), max(map(len, own))), np.inf)
        for k, day in enumerate(own):
            roads[road][:, k, : len(day)] = day["start_s"], day["m"] / day["s"]
    return roads


def driven_s(recorded, roads, lengths_m, clock_s):
    """Return ``[day, leg]`` arrivals, and NaN once a day's trips run out. None is used twice."""
    unused, arrivals_s = {road: recorded[road].copy() for road in set(roads)}, []
    for road, length_m in zip(roads, lengths_m, strict=True):
        start_s, speed_mps = unused[road]
        apart_s = abs(start_s.T - clock_s).T
        nearest = np.arange(len(start_s)), apart_s.argmin(axis=1)
        leg_s = np.where(apart_s[nearest] <= NEAR_S, length_m / speed_mps[nearest], np.nan)
        arrivals_s.append(clock_s + leg_s)
        start_s[nearest], clock_s = np.inf, arrivals_s[-1] + STOP_S
    return np.transpose(arrivals_s)


def on_time(trips, held_back, routes, random):
    """Return, for each route and day held back, 1 or 0 for each of `LEGS`, or NaN."""
    traffic, recorded = fitted(trips[~held_back]), by_road(trips[held_back])
    length_m = {road: np.median(trips["m"][trips["road"] == road]) for road in recorded}
    outcomes = []
    for _ in range(routes):
        roads = random.choice(sorted(length_m), max(LEGS))
        lengths_m, departure_s = [length_m[r] for r in roads], 3600 * random.uniform(*DEPARTURES_H)
        promise_s = promised_s(traffic, lengths_m, departure_s)
        arrivals_s = driven_s(recorded, roads, lengths_m, departure_s)
        outcomes.append(np.where(np.isnan(arrivals_s), np.nan, arrivals_s <= promise_s))
    return np.concatenate(outcomes)[:, np.array(LEGS) - 1]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--routes", type=int, default=400, help="for each part held back")
    options = parser.parse_args()
    rows = []
    records = {
        "Bangalore": bangalore,
        "Tollgate": tollgate,
        "Nairobi": nairobi,
        "New York": new_york,
    }
    for name, read in records.items():
        trips, random = read(options.data), np.random.default_rng(0)
        odd_week, late = trips["day"] // 7 % 2 == 1, trips["day"] > np.median(trips["day"])
        for split, part in {"alternate weeks": odd_week, "halves": late}.items():
            outcomes = [on_time(trips, each, options.routes, random) for each in (part, ~part)]
            shares = np.nanmean(np.concatenate(outcomes), axis=0)
            rows.append([name, split, *(f"{share:.1%}" for share in shares)])
    print("Share of held-back days within the 95% time. Each part is held back in turn.\n")
    print_table(["Record", "Split", *(f"After leg {legs}" for legs in LEGS)], rows)


if __name__ == "__main__":
    main()
