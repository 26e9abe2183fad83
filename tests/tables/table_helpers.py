"""What the tests of the table readers share."""

import warnings

from evrp.io import from_tables

HOUR = 3600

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
