"""Solomon's text files: capacities and time windows, no battery, and the cost is the distance."""

from evrp.io.benchmarks.numerals import check_place_count, content_lines, to_whole
from evrp.io.benchmarks.places import place_of
from evrp.io.documents.parsing import located
from evrp.model.errors import InputError
from evrp.model.goals import Costs
from evrp.model.places import Customer, Depot, Place
from evrp.model.problem import Problem
from evrp.model.traffic import Traffic
from evrp.model.vehicles import VehicleType

_HEADER_LINES = 6
_COLUMNS = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE")
_FIELDS = ("x_m", "y_m", "demand_kg", "opens_s", "closes_s", "service_s")


def parse(text: str) -> Problem:
    """Return the problem of a Solomon file. Its first row is the depot."""
    lines = content_lines(text)
    header, rows = lines[:_HEADER_LINES], lines[_HEADER_LINES:]
    check_place_count(len(rows))
    if len(rows) < 2 or "CUST" not in header[-1][1].upper():
        raise InputError(
            "a Solomon file holds a name, VEHICLE, NUMBER and CAPACITY with their values, "
            "CUSTOMER, the names of the columns, and rows for the depot and the customers."
        )
    with located(f"line {header[3][0]}"):
        count, payload_kg = _whole_numbers(header[3][1], ("NUMBER", "CAPACITY"))
        vehicle = VehicleType(count=count, payload_kg=payload_kg)
    places: list[Place] = []
    for line, content in rows:
        with located(f"line {line}"):
            name, *values = _whole_numbers(content, _COLUMNS)
            fields = dict(zip(_FIELDS, values, strict=True))
            places.append(place_of(Customer if places else Depot, str(name), **fields))
    return Problem(
        name=header[0][1],
        places=places,
        vehicles=[vehicle],
        traffic=Traffic(mean_mps=1.0),
        costs=Costs(per_m=1),
    )


def _whole_numbers(content: str, columns: tuple[str, ...]) -> list[int]:
    cells = content.split()
    if len(cells) != len(columns):
        raise InputError(f"there are {len(cells)} values; give {', '.join(columns)}.")
    return list(map(to_whole, columns, cells))
