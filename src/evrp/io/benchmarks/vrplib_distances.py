"""The distances of a VRPLIB file: from its coordinates, or a matrix in one of TSPLIB's layouts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evrp.io.benchmarks.numerals import to_number
from evrp.io.benchmarks.vrplib_text import Instance
from evrp.io.documents.parsing import located
from evrp.model.checks import choice
from evrp.model.errors import InputError
from evrp.model.places import Place
from evrp.model.roads import direct_distances

KEYS = ("EDGE_WEIGHT", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")

_ROUNDING = {"EUC_2D": None, "EXACT_2D": None, "FLOOR_2D": np.floor, "CEIL_2D": np.ceil}
# A symmetric matrix read down the columns of one triangle is read along the rows of the other.
_TRIANGLES = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def distances(instance: Instance, places: Sequence[Place]) -> NDArray[np.float64] | None:
    """Return the matrix of distances, or None where they are the plain straight lines."""
    layout = instance.values.get("EDGE_WEIGHT_FORMAT", "").upper()
    implied = "EXPLICIT" if "EDGE_WEIGHT" in instance else "EUC_2D"
    # The CEC-2020 files give the type under the key of the format.
    kind = instance.values.get("EDGE_WEIGHT_TYPE", layout if layout.endswith("D") else implied)
    if choice("EDGE_WEIGHT_TYPE", kind.upper(), [*_ROUNDING, "EXPLICIT"]) == "EXPLICIT":
        return _matrix(_weights(instance), layout, len(places))
    if "NODE_COORD" not in instance:
        raise InputError("NODE_COORD_SECTION is missing.")
    rounding = _ROUNDING[kind.upper()]
    return None if rounding is None else rounding(direct_distances(places))


def _weights(instance: Instance) -> NDArray[np.float64]:
    """Return the section's numbers as one stream: where its lines break means nothing."""
    lines = [np.empty(0)]
    for line, cells in instance.section("EDGE_WEIGHT").items():
        with located(f"line {line}"):
            lines.append(np.array([to_number("an edge weight", cell) for cell in cells]))
    return np.concatenate(lines)


def _matrix(weights: NDArray[np.float64], layout: str, size: int) -> NDArray[np.float64]:
    if choice("EDGE_WEIGHT_FORMAT", layout, ["FULL_MATRIX", *_TRIANGLES]) == "FULL_MATRIX":
        _check_count(weights, size * size, layout, size)
        matrix = weights.reshape(size, size)
    else:
        indices, offset = _TRIANGLES[layout]
        _check_count(weights, size * (size - 1 if offset else size + 1) // 2, layout, size)
        rows, columns = indices(size, offset)
        matrix = np.zeros((size, size))
        matrix[rows, columns] = matrix[columns, rows] = weights
    np.fill_diagonal(matrix, 0)  # Asymmetric files put a huge number there.
    return matrix


def _check_count(weights: NDArray[np.float64], needed: int, layout: str, size: int) -> None:
    if len(weights) != needed:
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(weights):,} values, but {layout} takes {needed:,} "
            f"for {size:,} places. Check EDGE_WEIGHT_FORMAT and DIMENSION."
        )
