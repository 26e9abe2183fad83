"""Planning on real roads: a large day against the clock, and what straight lines get wrong.

    python bench/roads.py DATA [thousand] [straight]

thousand  `evrp solve orders.csv --map ...` for 1,000 stops, from the command's start to its exit
straight  80 stops planned on straight lines, that plan judged on the roads, and a plan made on them

The stops are buildings of DATA/maps/liechtenstein.osm.pbf, drawn with a fixed seed. The map is
prepared first, in a cache of the run's own. Both parts take 40 s. Needs the roads extra.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import osmium
from common import parser_for, print_table
from scipy.spatial import KDTree

import evrp
from evrp.model.roads import Box
from evrp.roads import open_map

PARTS = ("thousand", "straight")
DEPOT = (47.1665, 9.5094)  # Schaan
CHARGERS = ((47.1410, 9.5215), (47.2107, 9.5222), (47.0667, 9.5025))  # Vaduz, Eschen, Balzers
BY_A_STREET_DEGREES = 0.0005
VAN = {"battery_kwh": 40, "kwh_per_km": 0.25, "payload_kg": 900}
WINDOWS = (("08:00", "17:00"), ("08:00", "12:00"), ("12:00", "17:00"))


def buildings(map_file, source):
    """Return a corner of every building that stands by a street, which a mountain hut does not."""
    ways = (
        osmium.FileProcessor(map_file, osmium.osm.NODE | osmium.osm.WAY)
        .with_locations()
        .with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        .with_filter(osmium.filter.KeyFilter("building"))
    )
    corners = np.array([(way.nodes[0].lat, way.nodes[0].lon) for way in ways])
    streets = source.streets(Box(*corners.min(axis=0), *corners.max(axis=0)))
    bends = np.vstack([street.points for street in streets if street.kind in ("main", "local")])
    return corners[KDTree(bends).query(corners)[0] < BY_A_STREET_DEGREES]


def write_orders(path, points, count, seed=1):
    rng = np.random.default_rng(seed)
    with path.open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream)
        table.writerow(
            ["id", "type", "lat", "lon", "weight_kg", "window_start", "window_end", "power_kw"]
        )
        table.writerow(["depot", "depot", *DEPOT, "", "07:00", "18:00", ""])
        for number, point in enumerate(CHARGERS, 1):
            table.writerow([f"charger {number}", "station", *point, "", "", "", 50])
        for number, point in enumerate(rng.choice(points, count, replace=False), 1):
            window = WINDOWS[rng.integers(len(WINDOWS))]
            table.writerow(
                [f"order {number}", "customer", *point, rng.integers(2, 30), *window, ""]
            )
    return path


def summary(evaluation):
    verdict = "certified" if evaluation.feasible else "**not certified**"
    km = sum(route.distance_m for route in evaluation.routes) / 1000
    return evaluation.vehicles, f"{km:.0f}", verdict


def thousand(args, map_file, orders):
    plan = orders.with_name("plan.json")
    options = {**VAN, "map": map_file, "time_limit": args.seconds, "seed": 1, "out": plan}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "evrp", "solve", orders, *flags], capture_output=True, check=False
    )
    whole_s = time.perf_counter() - started
    if not plan.exists():
        raise SystemExit(done.stderr.decode())
    started = time.perf_counter()
    problem = evrp.read(orders, map=map_file, **VAN)
    reading_s = time.perf_counter() - started
    evaluation = evrp.evaluate(problem, evrp.read_plan(plan), seed=2)
    print_table(
        [
            "Stops",
            "Reading and road tables, s",
            "Whole command, s",
            "Exit",
            "Vans",
            "km",
            "Recheck",
        ],
        [
            [
                f"{len(problem.customers):,}",
                f"{reading_s:.1f}",
                f"{whole_s:.1f}",
                done.returncode,
                *summary(evaluation),
            ]
        ],
    )


def straight(args, map_file, orders):
    lines, roads = evrp.read(orders, **VAN), evrp.read(orders, map=map_file, **VAN)
    on_lines, on_roads = (
        evrp.solve(problem, time_limit=args.seconds / 4, seed=1) for problem in (lines, roads)
    )
    print_table(
        ["Planned on", "Judged on", "Vans", "km", "Verdict"],
        [
            ["straight lines", "straight lines", *summary(on_lines.evaluation)],
            ["straight lines", "roads", *summary(evrp.evaluate(roads, on_lines.plan))],
            ["roads", "roads", *summary(on_roads.evaluation)],
        ],
    )


def main():
    parser = parser_for(__doc__)
    parser.add_argument("parts", nargs="*", help="by default, both")
    parser.add_argument("--seconds", type=float, default=20, help="the large day's time limit")
    args = parser.parse_args()
    if not set(args.parts) <= set(PARTS):
        parser.error(f"the parts are {' and '.join(PARTS)}")
    warnings.simplefilter("ignore", evrp.InputWarning)
    map_file = args.data / "maps" / "liechtenstein.osm.pbf"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EVRP_CACHE_DIR"] = folder
        started = time.perf_counter()
        source = open_map(map_file)
        print(f"The map was prepared in {time.perf_counter() - started:.1f} s.\n")
        points = buildings(map_file, source)
        for part, stops in ((thousand, 1000), (straight, 80)):
            if part.__name__ in (args.parts or PARTS):
                part(args, map_file, write_orders(Path(folder, "orders.csv"), points, stops))


if __name__ == "__main__":
    main()
