"""How long a matrix takes to read from a workbook, against the same matrix as CSV.

It takes about half a minute, most of it to write the workbook.
"""

import csv
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import openpyxl
from common import parser_for, print_table

from evrp.io import from_tables


def write_matrix(folder, ids, metres):
    """Save one labelled matrix both ways, and return the paths."""
    rows = [["", *ids], *([name, *row] for name, row in zip(ids, metres.tolist(), strict=True))]
    with (folder / "matrix.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(folder / "matrix.xlsx")
    return folder / "matrix.csv", folder / "matrix.xlsx"


def main():
    """Print the least CPU time of a few readings of each file."""
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--places", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=2)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    ids = [f"p{k}" for k in range(args.places)]
    stops = {"id": ids, "type": ["depot", *["customer"] * (args.places - 1)]}
    metres = np.random.default_rng(1).uniform(500, 30_000, (args.places,) * 2).round(1)
    np.fill_diagonal(metres, 0)
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for path in write_matrix(Path(folder), ids, metres) * args.repeats:
            start = time.process_time()
            problem = from_tables(stops, distances_m=path)
            taken = time.process_time() - start
            seconds[path.suffix] = min(taken, seconds.get(path.suffix, taken))
            if not np.array_equal(problem.distance_m, metres):
                raise SystemExit(f"{path.name} was misread")
    rows = [
        (kind, f"{each:.2f}", f"{each / seconds['.csv']:.2f}") for kind, each in seconds.items()
    ]
    print_table(("File", "CPU seconds", "Against CSV"), rows)


if __name__ == "__main__":
    main()
