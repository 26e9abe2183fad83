"""Fit traffic on half of the taxi trips, and see how well it predicts the other half.

    python bench/traffic_fit.py DATA [--splits 20]

A prediction is right if 80% of the held-out trips take no longer than its 80% travel time, and
likewise at 95%. The naive fit is the mean and deviation of speed in each hour, whatever the length.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from statistics import NormalDist

import numpy as np
from common import print_table

from evrp import Traffic
from evrp.io.tables.reading import Reading
from evrp.io.trip_log import Trips, fit, read_trips

LEVELS = (0.8, 0.95)
GROUPS = {"All": (0, np.inf), "Under 2 km": (0, 2e3), "2 to 6 km": (2e3, 6e3), "Longer": (6e3, 1e9)}


def naive_fit(trips: Trips) -> Traffic:
    hour = np.round(trips.start_s / 3600) % 24
    speeds = [(trips.distance_m / trips.duration_s)[hour == each] for each in range(24)]
    return Traffic(mean_mps=[v.mean() for v in speeds], sd_mps=[v.std() for v in speeds])


def predicted_s(traffic: Traffic, trips: Trips, level: float) -> np.ndarray:
    """Return the time that each trip keeps to with probability `level`."""
    edges = [] if traffic.length_bands_m is None else traffic.length_bands_m
    band = np.searchsorted(edges, trips.distance_m, side="right")
    slow = traffic.mean_mps - NormalDist().inv_cdf(level) * traffic.sd_mps
    by_band = [np.interp(trips.start_s / 3600, range(24), row, period=24) for row in slow]
    return trips.distance_m / np.maximum(np.choose(band, by_band), traffic.min_speed_mps)


def part(trips: Trips, chosen: np.ndarray) -> Trips:
    return Trips(trips.start_s[chosen], trips.distance_m[chosen], trips.duration_s[chosen])


def coverage(trips: Trips, fitter: Callable[[Trips], Traffic], seed: int) -> list[list[float]]:
    """Return the share of held-out trips that were on time, for each group and level."""
    halves = np.array_split(np.random.default_rng(seed).permutation(len(trips.start_s)), 2)
    traffic, held_out = fitter(part(trips, halves[0])), part(trips, halves[1])
    groups = [
        part(held_out, (low <= held_out.distance_m) & (held_out.distance_m < high))
        for low, high in GROUPS.values()
    ]
    return [
        [np.mean(group.duration_s <= predicted_s(traffic, group, level)) for level in LEVELS]
        for group in groups
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds field/nyc_taxi_trips.csv")
    parser.add_argument("--splits", type=int, default=20, help="how many random halves to try")
    options = parser.parse_args()
    reading = Reading()
    trips = read_trips(options.data / "field" / "nyc_taxi_trips.csv", "mi", reading)
    print(*reading.doubts, f"Mean and range over {options.splits} random splits.\n", sep="\n")
    rows = []
    for name, fitter in (("`fit_traffic`", fit), ("Naive", naive_fit)):
        shares = 100 * np.array([coverage(trips, fitter, seed) for seed in range(options.splits)])
        for group, by_level in zip(GROUPS, shares.transpose(1, 2, 0), strict=True):
            cells = (f"{s.mean():.1f}% ({s.min():.1f} to {s.max():.1f})" for s in by_level)
            rows.append([name, group, *cells])
    print_table(["Fit", "Trips", "Within the 80% time", "Within the 95% time"], rows)


if __name__ == "__main__":
    main()
