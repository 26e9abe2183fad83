"""Plans that beat the best known values: a file for each set, and a line for each instance.

A line names the instance's file within the folder of public data and the options that it is read
with, and gives the plan's cost and its `routes` as in a plan file.
"""

import json
from pathlib import Path

import evrp
from evrp.io.documents.plan_json import plan_from_json, plan_to_json

FOLDER = Path(__file__).with_name("records")


def load(name, folder=FOLDER):
    """Return a set's records by their files."""
    path = folder / f"{name}.jsonl"
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return {record["file"]: record for record in map(json.loads, lines)}


def replayed(record, data):
    """Return what evrp makes of a record's plan today."""
    problem = evrp.read(Path(data, record["file"]), **record["options"])
    plan = plan_from_json({key: record[key] for key in ("routes", "unassigned")}, record["file"])
    return evrp.evaluate(problem, plan)


def add(name, data, path, plan, *, folder=FOLDER, **options):
    """Keep a plan for the instance at `path`, unless it fails or the record is as good.

    `options` are those of `evrp.read`. Call this from one process. Returns whether it was kept.
    """
    written = plan_to_json(plan)
    record = {
        "file": Path(path).relative_to(data).as_posix(),
        "options": {key: value for key, value in options.items() if value},
        "cost": None,
        "vehicles": None,
        "routes": [_compact(route) for route in written["routes"] if route["stops"]],
        "unassigned": written["unassigned"],
    }
    evaluation = replayed(record, data)
    record |= {"cost": round(evaluation.cost, 6), "vehicles": evaluation.vehicles}
    records = load(name, folder)
    ranks = ("vehicles", "cost") if evaluation.problem.costs.fewest_vehicles else ("cost",)
    old = records.get(record["file"])
    if not evaluation.feasible or (old and [old[k] for k in ranks] <= [record[k] for k in ranks]):
        return False
    records[record["file"]] = record
    lines = (json.dumps(records[file], separators=(",", ":")) + "\n" for file in sorted(records))
    (folder / f"{name}.jsonl").write_text("".join(lines), encoding="utf-8")
    return True


def _compact(route):
    stops = [stop if len(stop) > 1 else stop["id"] for stop in route["stops"]]
    return {key: value for key, value in {**route, "stops": stops}.items() if value}
