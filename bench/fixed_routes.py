"""Schedule fixed routes: the frvcp set beside frvcpy, and the published Schneider solutions.

    python bench/fixed_routes.py DATA

Neither side is timed for reading the instance. frvcpy is timed as its manual uses it, with a
solver made for each route, and also without the making of those solvers. Times are the best of
several passes, so evrp's leave out the preparing of the problem, which only the first call does.
"""

import csv
import json
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from common import parser_for, print_table
from frvcpy import solver, translator

import evrp

TOLERANCE_H = 0.002


def with_depot_charger(problem):
    """Add the fastest kind of charger at the depot, as frvcpy and its published values assume."""
    depot, fastest = problem.depots[0], min(problem.stations, key=lambda s: s.curve.time_s[-1])
    charger = replace(fastest, id="depot charger", x_m=depot.x_m, y_m=depot.y_m)
    return replace(problem, places=[*problem.places, charger])


def hours(result):
    """Return each route's duration, which is infinite if it breaks a limit."""
    routes = result.evaluation.routes
    return [each.duration_s / 3600 if each.probability == 1 else float("inf") for each in routes]


def timed(ways, passes):
    """Return each way's answer and best time. They take turns, so a busy spell slows them all."""
    runs = dict.fromkeys(ways, (None, float("inf")))
    for _ in range(passes):
        for name, work in ways.items():
            started = perf_counter()
            found = work()
            runs[name] = found, min(runs[name][1], perf_counter() - started)
    return runs


def frvcp(folder, passes):
    cases = json.loads((folder / "testdata.json").read_text()).values()
    path = folder / "vrprep-instance.xml"
    problem, instance = with_depot_charger(evrp.read(path)), translator.translate(str(path))
    routes = [[str(node) for node in case["route"][1:-1]] for case in cases]

    def solvers():
        return [solver.Solver(instance, case["route"], instance["max_q"]) for case in cases]

    ready = solvers()
    ways = {
        "frvcpy": lambda: [each.solve()[0] for each in solvers()],
        "frvcpy, without set-up": lambda: [each.solve()[0] for each in ready],
        "evrp, one call for all": lambda: hours(evrp.schedule(problem, routes)),
        "evrp, one call a route": lambda: [hours(evrp.schedule(problem, [r]))[0] for r in routes],
    }
    runs = timed(ways, passes)
    rows = []
    for name, (found, seconds) in runs.items():
        errors = [abs(value - case["obj"]) for value, case in zip(found, cases, strict=True)]
        close = f"{sum(error <= TOLERANCE_H for error in errors)} of {len(errors)}"
        ratios = [f"{runs[peer][1] / seconds:.1f}" for peer in list(ways)[:2]]
        rows.append([name, close, f"{max(errors):.4f}", f"{1e3 * seconds:.0f}", *ratios])
    header = ["Solver", f"Within {TOLERANCE_H} h", "Largest error (h)", "Time (ms)"]
    print_table([*header, "Speed against frvcpy", "Against frvcpy without set-up"], rows)


def schneider(folder):
    with (folder / "routes_partial.csv").open() as file:
        rows = list(csv.DictReader(file))
    feasible, savings, seconds = 0, [], 0.0
    for row in rows:
        problem = evrp.read(folder / f"{row['instance']}.txt")
        customers = {customer.id for customer in problem.customers}
        routes = [[n for n in ids.split() if n in customers] for ids in row["routes"].split("|")]
        result = evrp.schedule(problem, routes)
        seconds += result.runtime_s
        again = evrp.evaluate(problem, result.plan, backend="reference")
        feasible += again.feasible
        savings.append(float(row["distance"]) - again.cost)
        if not again.feasible or savings[-1] < -1e-4:
            print(f"Missed {row['instance']}: {again}, published {row['distance']}\n")
    no_longer, shorter = (sum(saving > least for saving in savings) for least in (-1e-4, 1e-4))
    print_table(
        ["Published solutions", "Feasible", "No longer", "Shorter", "Time each (ms)"],
        [[len(rows), feasible, no_longer, shorter, f"{1e3 * seconds / len(rows):.0f}"]],
    )


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("data", type=Path, help="the folder that holds the public data sets")
    parser.add_argument("--passes", type=int, default=15)
    args = parser.parse_args()
    frvcp(args.data / "frvcp", args.passes)
    schneider(args.data / "schneider")


if __name__ == "__main__":
    main()
