"""Solve a public set with one seed and one thread, two instances at a time.

    python bench/published.py DATA schneider-small|schneider-partial|schneider-full|montoya|solomon

Each result is appended to a log, so a run that was stopped goes on where it left off. Plans that
beat the best known value are saved under bench/records.
"""

import csv
import json
import re
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from statistics import mean

from common import accepted, parser_for, print_table

import evrp

HERE = Path(__file__).parent
ROUNDING = 0.011
"""Published values have two decimals, some rounded and some cut."""


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    path: Path
    seconds: float
    best_cost: float
    best_vehicles: int | None = None
    full_recharge: bool = False
    rounding: str | None = None


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def schneider(data, recharge, *, large):
    for row in rows_of(data / "schneider" / f"best_{recharge}.csv"):
        name = row["instance"]
        if name.endswith("_21") == large:
            yield Case(
                name=f"{name}-{recharge}",
                group=re.match(r"[a-z]+\d", name)[0] if large else recharge,
                path=data / "schneider" / f"{name}.txt",
                seconds=60 if large else 2,
                best_cost=float(row["distance"]),
                best_vehicles=int(row["vehicles"]),
                full_recharge=recharge == "full",
            )


def montoya(data):
    for row in rows_of(data / "montoya" / "best.csv"):
        name = row["instance"]
        size = int(re.search(r"c(\d+)s", name)[1])
        path = data / "montoya" / f"{name}.xml"
        yield Case(name, f"{size} customers", path, 10 if size <= 40 else 60, float(row["hours"]))


def solomon(data):
    for row in rows_of(data / "solomon" / "bks.csv"):
        name, best = row["instance"], float(row["distance_trunc1"])
        large = "_10_" in name
        path = data / "solomon" / f"{name}.{'vrp' if large else 'txt'}"
        yield Case(name, name, path, 60 if large else 10, best, rounding="dimacs")


SETS = {
    "schneider-small": lambda data: [
        *schneider(data, "partial", large=False),
        *schneider(data, "full", large=False),
    ],
    "schneider-partial": lambda data: schneider(data, "partial", large=True),
    "schneider-full": lambda data: schneider(data, "full", large=True),
    "montoya": montoya,
    "solomon": solomon,
}


def beats_best(case, row):
    if case.best_vehicles not in (None, row["vehicles"]):
        return row["vehicles"] < case.best_vehicles
    return row["cost"] < case.best_cost - ROUNDING


def run(case, seconds, args):
    problem = evrp.read(case.path, full_recharge=case.full_recharge, rounding=case.rounding)
    result = evrp.solve(problem, time_limit=seconds, seed=args.seed, threads=1)
    if args.checker and not case.rounding:
        flags = ["--full-recharge"] * case.full_recharge
        holds, verdict = accepted(args.checker, case.path, result, *flags)
        cost = verdict["cost"]
    else:
        again = evrp.evaluate(problem, result.plan, backend="reference")
        holds, cost = again.feasible, again.cost
    row = {"name": case.name, "seconds": seconds, "seed": args.seed, "holds": holds, "cost": cost}
    row |= {"vehicles": result.evaluation.vehicles, "iterations": result.iterations}
    if holds and beats_best(case, row):
        args.records.mkdir(exist_ok=True)
        evrp.write(result.plan, args.records / f"{case.name}.json")
    if case.rounding and not args.no_peer:
        row["peer"] = with_pyvrp(case, problem, seconds, args.seed)
    return row


def with_pyvrp(case, problem, seconds, seed):
    """Return PyVRP's cost. It works in whole numbers, so everything is in tenths."""
    import numpy as np
    import pyvrp

    def tenths(place):
        return {"tw_early": round(10 * place.opens_s), "tw_late": round(10 * place.closes_s)}

    van, matrix = problem.vehicles[0], np.rint(10 * problem.distance_m).astype(int)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(place.x_m, place.y_m) for place in problem.places],
        clients=[
            pyvrp.Client(
                problem.position(each.id),
                delivery=[round(each.demand_kg)],
                service_duration=round(10 * each.service_s),
                **tenths(each),
            )
            for each in problem.customers
        ],
        depots=[pyvrp.Depot(0, **tenths(problem.depots[0]))],
        vehicle_types=[
            pyvrp.VehicleType(van.count, [round(van.payload_kg)], **tenths(problem.depots[0]))
        ],
        distance_matrices=[matrix],
        duration_matrices=[matrix],
    )
    stop = pyvrp.stop.MaxRuntime(seconds)
    return pyvrp.solve(data, stop, seed=seed, collect_stats=False).cost() / 10


def summary(group, pairs):
    level = [(c, r) for c, r in pairs if c.best_vehicles in (None, r["vehicles"])]
    gaps = [100 * (r["cost"] / c.best_cost - 1) for c, r in level]
    matched = sum(beats_best(c, r) for c, r in pairs)
    line = {
        "Group": group,
        "Seconds": " or ".join(f"{s:g}" for s in sorted({r["seconds"] for _, r in pairs})),
        "Accepted": f"{sum(r['holds'] for _, r in pairs)} of {len(pairs)}",
        "Best known met": matched + sum(abs(r["cost"] - c.best_cost) <= ROUNDING for c, r in level),
        "Beaten": matched,
        "Mean gap": f"{mean(gaps):.2f}%" if gaps else "",
    }
    if pairs[0][0].best_vehicles:
        used, best = sum(r["vehicles"] for _, r in pairs), sum(c.best_vehicles for c, _ in pairs)
        line["Vehicles (best known)"] = f"{used} ({best})"
    if "peer" in pairs[0][1]:
        line["Gap to PyVRP"] = f"{mean(100 * (r['cost'] / r['peer'] - 1) for _, r in pairs):+.2f}%"
    return line


def main():
    parser = parser_for(__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("--only", default="", help="a pattern that picks instances by name")
    parser.add_argument("--most-seconds", type=float, default=60, help="a cap on each solve")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--no-peer", action="store_true", help="leave PyVRP out")
    parser.add_argument("--log", type=Path, default=HERE / "results.jsonl")
    parser.add_argument("--records", type=Path, default=HERE / "records")
    args = parser.parse_args()
    cases = [case for case in SETS[args.set](args.data) if re.search(args.only, case.name)]
    keys = {case: (case.name, min(case.seconds, args.most_seconds), args.seed) for case in cases}
    logged = map(json.loads, args.log.read_text().splitlines() if args.log.exists() else [])
    rows = {(row["name"], row["seconds"], row["seed"]): row for row in logged}
    with ProcessPoolExecutor(2) as pool, args.log.open("a") as log:
        due = {pool.submit(run, c, key[1], args): key for c, key in keys.items() if key not in rows}
        for future in as_completed(due):
            rows[due[future]] = future.result()
            print(json.dumps(future.result()), file=log, flush=True)
    pairs = [(case, rows[key]) for case, key in keys.items()]
    groups = groupby(pairs, key=lambda pair: pair[0].group)
    lines = [*(summary(name, list(group)) for name, group in groups), summary("All", pairs)]
    print_table(list(lines[0]), [line.values() for line in lines])


if __name__ == "__main__":
    main()
