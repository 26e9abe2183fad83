"""Solve public sets with one seed and one thread, beside PyVRP where it can take part.

    python bench/published.py DATA SET...

Each result is appended to a log, so a run that was stopped goes on where it left off. Every plan
is checked by code that is not evrp's, and one that beats the best known value joins bench/records.
"""

import csv
import json
import re
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import mean

import records
import sets
from common import accepted, parser_for, print_table

import evrp

ROUNDING = 0.011
"""Published values have two decimals, some rounded and some cut."""
KEEPS_RECORDS = "schneider-partial", "schneider-full", "montoya", "cec2020", "akbay"


@dataclass(frozen=True)
class Case:
    set: str
    name: str
    path: Path
    seconds: float
    best_cost: float
    best_vehicles: int | None = None
    full_recharge: bool = False
    instance: sets.Instance | None = None
    """If it is one that `sets` can check."""

    @property
    def solvers(self):
        return ("evrp", "pyvrp") if self.instance and self.instance.has_peer else ("evrp",)

    @property
    def options(self):
        rounding = self.instance.rounding if self.instance else None
        return {"full_recharge": self.full_recharge, "rounding": rounding}


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def schneider(recharge, data):
    for row in rows_of(data / "schneider" / f"best_{recharge}.csv"):
        name = row["instance"]
        yield Case(
            set=f"schneider-{recharge}",
            name=name,
            path=data / "schneider" / f"{name}.txt",
            seconds=60 if name.endswith("_21") else 1,
            best_cost=float(row["distance"]),
            best_vehicles=int(row["vehicles"]),
            full_recharge=recharge == "full",
        )


def montoya(data):
    for row in rows_of(data / "montoya" / "best.csv"):
        name = row["instance"]
        size = int(re.search(r"c(\d+)s", name)[1])
        path = data / "montoya" / f"{name}.xml"
        yield Case("montoya", name, path, 1 if size <= 20 else 60, float(row["hours"]))


def other_set(name, data):
    for each in sets.instances(data, name):
        small = name == "akbay" and not each.name.endswith("_21")
        seconds = 1 if small else 30 if name == "ovrp" else 60
        yield Case(name, each.name, each.path, seconds, each.best_cost, instance=each)


SETS = {
    "schneider-partial": partial(schneider, "partial"),
    "schneider-full": partial(schneider, "full"),
    "montoya": montoya,
    **{name: partial(other_set, name) for name in sets.FOLDERS},
}


def beats_best(case, row):
    if case.best_vehicles not in (None, row["vehicles"]):
        return row["vehicles"] < case.best_vehicles
    return row["cost"] < case.best_cost - ROUNDING


def run(case, solver, seconds, args):
    """Return a line for the log, and evrp's plan."""
    row = {"set": case.set, "name": case.name, "solver": solver, "seconds": seconds}
    if solver == "pyvrp":
        return row | {"cost": sets.solve_with_pyvrp(case.instance, seconds, args.seed)}, None
    result = evrp.solve(
        evrp.read(case.path, **case.options), time_limit=seconds, seed=args.seed, threads=1
    )
    holds, cost = False, result.evaluation.cost
    if case.instance:
        checked = sets.check(case.instance, result.plan)
        holds, cost = checked is not None, checked or cost
    elif args.checker:
        flags = ["--full-recharge"] * case.full_recharge
        holds, verdict = accepted(args.checker, case.path, result, *flags)
        cost = verdict["cost"]
    return row | {"cost": cost, "holds": holds, "vehicles": result.evaluation.vehicles}, result.plan


def results(cases, args):
    """Return each case's rows by solver, solving those that are not in the log."""
    logged = map(json.loads, args.log.read_text().splitlines() if args.log.exists() else [])
    rows = {
        tuple(row[key] for key in ("set", "name", "solver", "seconds", "seed")): row
        for row in logged
    }
    keys = {
        (case, solver): (
            case.set,
            case.name,
            solver,
            min(case.seconds, args.most_seconds),
            args.seed,
        )
        for case in cases
        for solver in case.solvers
        if solver in args.solvers
    }
    with ProcessPoolExecutor(args.workers) as pool, args.log.open("a") as log:
        due = {
            pool.submit(run, *job, key[3], args): job
            for job, key in keys.items()
            if key not in rows
        }
        for future in as_completed(due):
            (case, _), (row, plan) = due[future], future.result()
            rows[keys[due[future]]] = row = row | {"seed": args.seed}
            print(json.dumps(row), file=log, flush=True)
            if case.set in KEEPS_RECORDS and row["holds"] and beats_best(case, row):
                records.add(case.set, args.data, case.path, plan, **case.options)
    return {
        case: {
            solver: rows[keys[case, solver]] for solver in case.solvers if solver in args.solvers
        }
        for case in cases
    }


def gap(case, row):
    return 100 * (row["cost"] / case.best_cost - 1)


def summary(name, seconds, found):
    """Where the fewest vehicles come first, gaps are over the plans with the best known fleet."""
    ours = {case: rows["evrp"] for case, rows in found}
    level = {c: r for c, r in ours.items() if c.best_vehicles in (None, r["vehicles"])}
    peers = {case: gap(case, rows["pyvrp"]) for case, rows in found if "pyvrp" in rows}
    beaten = sum(beats_best(case, row) for case, row in ours.items())
    met = sum(abs(row["cost"] - case.best_cost) <= ROUNDING for case, row in level.items())
    gaps = [gap(case, row) for case, row in level.items()]
    more_vehicles = sum(
        row["vehicles"] - case.best_vehicles for case, row in ours.items() if case.best_vehicles
    )
    return {
        "Set": name,
        "Seconds": f"{seconds:g}",
        "Accepted": f"{sum(row['holds'] for row in ours.values())} of {len(ours)}",
        "Mean gap": f"{mean(gaps):.2f}%" if gaps else "",
        "Worst": f"{max(gaps):.2f}%" if gaps else "",
        "Met or beaten": met + beaten,
        "Beaten": beaten,
        "More vehicles": more_vehicles,
        "PyVRP's mean gap": f"{mean(peers.values()):.2f}%" if peers else "",
        "Most behind PyVRP": f"{max(gap(c, ours[c]) - g for c, g in peers.items()):+.2f}%"
        if peers
        else "",
    }


def report(found):
    def group(case):
        return case.set, case.seconds

    lines = [
        summary(name, found[cases[0]]["evrp"]["seconds"], [(case, found[case]) for case in cases])
        for (name, _), cases in (
            (key, list(each)) for key, each in groupby(sorted(found, key=group), group)
        )
    ]
    print_table(list(lines[0]), [line.values() for line in lines])
    each = [
        [
            case.set,
            case.name,
            *(f"{gap(case, rows[s]):.2f}%" if s in rows else "" for s in ("evrp", "pyvrp")),
        ]
        for case, rows in found.items()
        if case.seconds > 1
    ]
    print_table(["Set", "Instance", "evrp", "PyVRP"], each)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("sets", nargs="+", choices=SETS, metavar="SET", help=", ".join(SETS))
    parser.add_argument("--only", default="", help="a pattern that picks instances by name")
    parser.add_argument("--every", type=int, default=1, help="take each Nth of the large instances")
    parser.add_argument("--most-seconds", type=float, default=60, help="a cap on each solve")
    parser.add_argument("--solvers", nargs="+", default=["evrp", "pyvrp"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--log", type=Path, default=Path(__file__).with_name("results.jsonl"))
    args = parser.parse_args()
    cases = []
    for name in args.sets:
        picked = [case for case in SETS[name](args.data) if re.search(args.only, case.name)]
        cases += [case for case in picked if case.seconds <= 1]
        cases += [case for case in picked if case.seconds > 1][:: args.every]
    found = results(cases, args)
    if "evrp" in args.solvers:
        report(found)


if __name__ == "__main__":
    main()
