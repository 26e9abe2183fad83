"""Plan with what `evrp fit` learns from some days of a record, and replay the days held back.

    python bench/backtest.py DATA [--split weeks] [--cities 2] [--iterations 10]

The table gives how often a plan's tightest limit held, as the mean over made-up cities and both
halves of the split. Speeds are certain and the safety budget is 0, so that only the record decides.
The replay is this file's own, and reads nothing from evrp but the plan.
"""

import csv
import datetime as dt
import io
import math
import tempfile
import warnings
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
from common import parser_for, print_table

import evrp
from evrp.cli import main as command
from evrp.io import from_tables

TARGETS = 0.8, 0.9, 0.95
MODELS = "Taken as certain", "A bare table's defaults", "Fitted"
ORDERS, SPEED_MPS, HOUR_S = 40, 10.0, 3600
DAY_OPENS_S, DAY_CLOSES_S = 6 * HOUR_S, 23 * HOUR_S


def metres(stops, origin, goal):
    return math.dist(*((stops[each]["x"], stops[each]["y"]) for each in (origin, goal)))


def city(random, radius_m):
    """Return a depot and orders, by id."""
    depot = {"type": "depot", "window_start_s": DAY_OPENS_S, "window_end_s": DAY_CLOSES_S}
    stops = {"depot": depot | {"x": 0.0, "y": 0.0}}
    for k, (x, y) in enumerate(random.uniform(-radius_m, radius_m, (ORDERS, 2))):
        stops[f"order {k}"] = {"type": "customer", "x": x, "y": y}
    return stops


class Energy:
    """Rounds far beyond one battery, on which each charge is as small as the target allows."""

    name, file = "Battery reserve, on an e-Golf's days", "egolf_energy.csv"
    columns = "date", "distance_km", "kwh_per_km"
    spread = "energy_spread_pct"
    battery_kwh, reserve_pct, long_day_km = 24, 10, 60

    @staticmethod
    def day(row):
        return dt.date.fromisoformat(row["date"]).toordinal()

    def outcomes(self, rows, _random):
        """Return the kWh a km of each long day."""
        totals = defaultdict(lambda: np.zeros(2))
        for row in rows:
            totals[row["date"]] += float(row["distance_km"]) * np.array(
                [1, float(row["kwh_per_km"])]
            )
        return np.array([kwh / km for km, kwh in totals.values() if km >= self.long_day_km])

    def day_to_plan(self, random, mean):
        stops = city(random, 40_000)
        for k, (x, y) in enumerate(random.uniform(-35_000, 35_000, (10, 2))):
            stops[f"station {k}"] = {"type": "station", "x": x, "y": y, "power_kw": 50}
        options = {"battery_kwh": self.battery_kwh, "service_spread_pct": 0}
        return stops, options | ({} if mean is None else {"kwh_per_km": mean})

    def held(self, stops, route, kwh_per_km):
        """Yield the share of days on which the van reaches each stop above its reserve."""
        soc_pct, here = np.full(len(kwh_per_km), 100.0), "depot"
        for stop in [*route.stops, evrp.Stop("depot")]:
            soc_pct -= 100 * kwh_per_km * metres(stops, here, stop.id) / 1e3 / self.battery_kwh
            yield np.mean(soc_pct >= self.reserve_pct - 1e-6)
            soc_pct, here = np.maximum(soc_pct, stop.charge_to_pct or -np.inf), stop.id


class Service:
    """Orders with two-hour windows, in a town where most of the day is spent at doors."""

    name, file = "Time window, on Nairobi's times at the door", "nairobi_stops.csv"
    columns = "day", "start", "service_s"
    spread = "service_spread_pct"
    replays_a_day = 600

    @staticmethod
    def day(row):
        return int(row["day"])

    def outcomes(self, rows, random):
        """Return ``[replay, stop]`` times at the door. One replay's are all from one day."""
        days = defaultdict(list)
        for row in rows:
            days[row["day"]].append(float(row["service_s"]))
        return np.vstack(
            [random.choice(day, (self.replays_a_day, ORDERS)) for day in days.values()]
        )

    def day_to_plan(self, random, mean):
        stops = city(random, 5_000)
        for order in list(stops.values())[1:]:
            opens_s = HOUR_S * int(random.integers(8, 15))
            order |= {"window_start_s": opens_s, "window_end_s": opens_s + 2 * HOUR_S}
            order |= {} if mean is None else {"service_s": mean}
        return stops, {}

    def held(self, stops, route, service_s):
        """Yield the share of replays in which each service starts within its window."""
        clock_s, here = np.full(len(service_s), route.departure_s), "depot"
        for k, stop in enumerate(route.stops):
            order = stops[stop.id]
            clock_s += metres(stops, here, stop.id) / SPEED_MPS
            clock_s = np.maximum(clock_s, order["window_start_s"])
            yield np.mean(clock_s <= order["window_end_s"] + 1e-6)
            clock_s, here = np.maximum(clock_s + service_s[:, k], stop.leave_after_s or 0), stop.id


def fit(rows, columns, folder):
    """Run `evrp fit` on these rows, and return the path of the settings."""
    log, settings = folder / "log.csv", folder / "fitted.toml"
    with log.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([columns, *([row[name] for name in columns] for row in rows)])
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        status = command(["fit", str(log), "--out", str(settings)])
    if status:
        raise RuntimeError(said.getvalue())
    return settings


def plan_for(stops, options, target, iterations):
    with warnings.catch_warnings(action="ignore"):
        problem = from_tables(
            [{"id": name, **stop} for name, stop in stops.items()],
            # Not quite certain, or a table would assume no other spread either.
            speeds=evrp.Traffic(mean_mps=SPEED_MPS, sd_mps=1e-9),
            detour=1,
            reliability=target,
            safety_budget_pct=0,
            **options,
        )
    result = evrp.solve(problem, iterations=iterations, threads=1)
    if not result.evaluation.feasible:
        raise RuntimeError("no plan was certified; raise --iterations")
    return result.plan


def tightest(study, known, held_back, options, folder):
    """Return ``[city, model, target]`` shares of days on which the tightest limit held."""
    random = np.random.default_rng(0)
    mean, outcomes = study.outcomes(known, random).mean(), study.outcomes(held_back, random)
    settings = fit(known, study.columns, folder)
    models = (mean, {study.spread: 0}), (mean, {}), (None, {"settings": settings})
    shares = np.empty((options.cities, len(models), len(TARGETS)))
    for seed, model, level in np.ndindex(shares.shape):
        given_mean, extra = models[model]
        stops, usual = study.day_to_plan(np.random.default_rng(seed), given_mean)
        plan = plan_for(stops, usual | extra, TARGETS[level], options.iterations)
        limits = (share for route in plan.routes for share in study.held(stops, route, outcomes))
        shares[seed, model, level] = min(limits)
    return shares


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--split", choices=["weeks", "halves"], default="weeks")
    parser.add_argument("--cities", type=int, default=2)
    parser.add_argument("--iterations", type=int, default=10)
    options = parser.parse_args()
    table = []
    for study in Energy(), Service():
        with (options.data / "recorded" / study.file).open(encoding="utf-8") as file:
            rows = np.array(list(csv.DictReader(file)))
        day = np.array([study.day(row) for row in rows])
        part = day // 7 % 2 == 1 if options.split == "weeks" else day > np.median(day)
        with tempfile.TemporaryDirectory() as folder:
            runs = [
                tightest(study, rows[p], rows[~p], options, Path(folder)) for p in (part, ~part)
            ]
        for model, by_target in zip(MODELS, np.concatenate(runs).transpose(1, 2, 0), strict=True):
            cells = (
                f"{s.mean():.1%} ({100 * s.min():.1f} to {100 * s.max():.1f})" for s in by_target
            )
            table.append([study.name, model, *cells])
    print_table(["Limit", "Spread", *(f"Promised {target:.0%}" for target in TARGETS)], table)


if __name__ == "__main__":
    main()
