"""The public sets: their instances and best known costs, PyVRP as a peer, and a check of any plan.

Every cost here is in the units that evrp reports for the instance. The checks use nothing of evrp
but the plan's own fields: PyVRP judges what it can model, and `plain_checks` the rest.
"""

import csv
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import plain_checks

import evrp

FOLDERS = {
    **{
        name: f"variants/{name}"
        for name in ("cvrp_x", "hfvrp", "mdvrptw", "pcvrptw", "mtvrptwr", "ortec", "ovrp")
    },
    **{name: name for name in ("solomon", "cec2020", "akbay")},
}
ROUNDING = {"cvrp_x": "nint", "pcvrptw": "dimacs", "mtvrptwr": "dimacs", "solomon": "dimacs"}
REPLAYS = {
    "ovrp": plain_checks.open_routes,
    "cec2020": plain_checks.cec2020,
    "akbay": plain_checks.akbay,
}

PYVRP_UNITS = {"nint": ("round", 1), "dimacs": ("dimacs", 10), None: ("exact", 1000)}
"""PyVRP works in whole numbers: its name for each rounding, and how many of its units make one."""
CHECK_SCALE = 10**6
"""Unrounded instances are checked in millionths, so that rounding cannot break a tight window."""


@dataclass(frozen=True)
class Instance:
    set: str
    name: str
    path: Path
    best_cost: float

    @property
    def rounding(self):
        return ROUNDING.get(self.set)

    @property
    def has_peer(self):
        """Whether PyVRP can solve it, which it cannot with a battery."""
        return self.set not in ("cec2020", "akbay")

    def read(self):
        return evrp.read(self.path, rounding=self.rounding)


def instances(data, name):
    """Return a set's instances from the folder of public data, the smallest file first."""
    folder = Path(data, FOLDERS[name])
    paths = [path for path in folder.iterdir() if path.suffix in (".vrp", ".txt", ".evrp")]
    paths.sort(key=lambda path: (path.stat().st_size, path.name))
    return [Instance(name, path.stem, path, _best_cost(name, path)) for path in paths]


def _best_cost(name, path):
    if name in REPLAYS:
        with path.with_name("best.csv").open() as file:
            return next(float(row[-1]) for row in csv.reader(file) if row[0] == path.stem)
    written = re.search(r"Cost:? *(\S+)", path.with_suffix(".sol").read_text())[1]
    if name == "hfvrp" and "." in written:  # in the original units; the file's costs are times 100
        return 100 * float(written)
    if "." in written or name == "ortec":
        return float(written)
    return float(written) / PYVRP_UNITS[ROUNDING.get(name)][1]


def solve_with_pyvrp(instance, seconds, seed):
    """Return PyVRP's cost after this long on one thread; infinity if it has no feasible plan."""
    import pyvrp

    rounding, scale = PYVRP_UNITS["nint" if instance.set == "ortec" else instance.rounding]
    data = _pyvrp_data(instance, rounding)
    result = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False)
    return result.cost() / scale


def check(instance, plan):
    """Return a plan's cost, or None if it breaks a rule. PyVRP chooses the departures itself."""
    if instance.set in REPLAYS:
        return REPLAYS[instance.set](instance.path, plan)
    import pyvrp

    rounding, scale = PYVRP_UNITS[instance.rounding]
    if instance.rounding is None:
        rounding, scale = lambda values: (CHECK_SCALE * values).round().astype(int), CHECK_SCALE
    data = _pyvrp_data(instance, rounding)
    first_id = 0 if _is_solomon_text(instance) else 1
    routes = [_pyvrp_route(data, route, first_id) for route in plan.routes if route.stops]
    try:
        solution = pyvrp.Solution(data, routes)
    except RuntimeError:  # a customer served twice, or more vehicles than there are
        return None
    return pyvrp.CostEvaluator([0], 0, 0).cost(solution) / scale if solution.is_feasible() else None


def _is_solomon_text(instance):
    return instance.set == "solomon" and instance.path.suffix == ".txt"


def _pyvrp_data(instance, rounding):
    import pyvrp

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.vrp")
        if _is_solomon_text(instance):
            _write_as_vrplib(instance.path, path)
        else:  # To PyVRP, EXACT_2D would mean thousandths.
            path.write_text(instance.path.read_text().replace("EXACT_2D", "EUC_2D"))
        data = pyvrp.read(path, rounding)
    if instance.set != "ovrp":
        return data
    free_return = data.distance_matrix(0).copy()
    free_return[:, 0] = 0
    return data.replace(distance_matrices=[free_return], duration_matrices=[free_return])


def _write_as_vrplib(solomon, path):
    import vrplib

    found = vrplib.read_instance(solomon, instance_format="solomon")
    keys = {"DIMENSION": len(found["demand"]), "EDGE_WEIGHT_TYPE": "EUC_2D"}
    keys |= {key.upper(): found[key] for key in ("vehicles", "capacity")}
    for key in "node_coord", "demand", "time_window", "service_time":
        keys[f"{key.upper()}_SECTION"] = found[key].tolist()
    vrplib.write_instance(path, keys)


def _pyvrp_route(data, route, first_id):
    import pyvrp

    rows = [int(stop.id) - first_id for stop in route.stops]
    depots = data.num_depots
    visits = [pyvrp.Activity(f"D{row}" if row < depots else f"C{row - depots}") for row in rows]
    # Both name a type after its vehicles' numbers: evrp from 1, PyVRP from 0.
    number = int(re.match(r"\d+", route.vehicle)[0]) - 1 if data.num_vehicle_types > 1 else 0
    names = [each.name.split(",") for each in data.vehicle_types()]
    return pyvrp.Route(data, visits, next(i for i, each in enumerate(names) if str(number) in each))
