"""What the tests of the table readers share."""

import warnings

from evrp.io import from_tables

HOUR = 3600
YARD = "48.1,11.5"

CLEAN = """\
id,type,lat,lon,demand,service_min,window_start,window_end,power_kw,plugs,price
Dépôt,depot,48.101,1.503,,,06:30,19:00,,,
007,customer,48.131,1.542,60.5,8,09:00,14:30,,,
b,customer,48.162,1.581,1250,6,,,,,
s,station,48.168,1.729,,,,,50,2,0.45
"""


def saved(folder, content, name="stops.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def records(*customers, depot=None):
    """Return a depot and customers a, b, c... a kilometre apart, each with these further cells."""
    rows = [{"id": "depot", "type": "depot", "x": 0, "y": 0, **(depot or {})}]
    for k, cells in enumerate(customers):
        rows.append({"id": "abcdefgh"[k], "type": "customer", "x": 1000 * (k + 1), "y": 0, **cells})
    return rows


def quietly(source, reader=from_tables, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return reader(source, **options)


def notices(source, reader=from_tables, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reader(source, **options)
    return "\n".join(str(each.message) for each in caught)


def export(*orders, **options):
    """Read orders with these further cells, which have no type and whose depot is an option."""
    rows = [{"id": k, "lat": 48.2, "lon": 11.6, **cells} for k, cells in enumerate(orders)]
    return quietly(rows, **{"depot": YARD, **options})


def warned(problem):
    return "\n".join(line for line in problem.assumptions if line.startswith("warning: "))


def windows(place):
    pairs = [(place.opens_s, place.closes_s), *getattr(place, "other_windows", ())]
    return [(opens_s / HOUR, closes_s / HOUR) for opens_s, closes_s in pairs]
