"""A map small enough to work out by hand, in the Gulf of Guinea, where a degree is a degree.

north 2   a---b---c        i===j    an island, with no bridge
          |       |
      1   |  lake |                 the bottom road is one-way, eastward
          |       |
      0   d-->e-->f
   east   0   1   2        4   5    in blocks of about a kilometre
"""

import evrp

ORIGIN, BLOCK = 1.0, 0.009
BLOCK_M = 1000
NODES = {
    **{"a": (2, 0), "b": (2, 1), "c": (2, 2), "d": (0, 0), "e": (0, 1), "f": (0, 2)},
    **{"i": (2, 4), "j": (2, 5), "p": (1, 0.5), "q": (1, 1.5)},
}
WAYS = {
    "abc": {"highway": "primary", "name": "North Road"},
    "ad": {"highway": "residential", "name": "Rue de l'Église"},
    "cf": {"highway": "residential"},
    "def": {"highway": "residential", "name": "South Street", "oneway": "yes"},
    "ij": {"highway": "service"},
    "pq": {"highway": "footway"},
}


def lat_lon(north, east):
    return round(ORIGIN + north * BLOCK, 7), round(ORIGIN + east * BLOCK, 7)


def place(name, north, east):
    lat, lon = lat_lon(north, east)
    return evrp.Customer(name, lat=lat, lon=lon)


def as_xml(ways=WAYS):
    ids = {name: number for number, name in enumerate(NODES, 1)}
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for name, position in NODES.items():
        lat, lon = lat_lon(*position)
        lines.append(f'<node id="{ids[name]}" version="1" lat="{lat}" lon="{lon}"/>')
    for number, (nodes, tags) in enumerate(ways.items(), 1):
        lines.append(f'<way id="{number}" version="1">')
        lines += [f'<nd ref="{ids[name]}"/>' for name in nodes]
        lines += [f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()]
        lines.append("</way>")
    return "\n".join([*lines, "</osm>"])


def write_map(path, ways=WAYS):
    """Write the map in the format that the name says, and return the path."""
    import osmium

    source = osmium.io.FileBuffer(as_xml(ways).encode(), "osm")
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for item in osmium.FileProcessor(source):
            writer.add(item)
    return path


def write_orders(path, **more):
    """Write a depot, an order on each side of the lake, and any others given as (north, east)."""
    orders = {"west": (1, 0), "south": (0, 1.5), "east": (1, 2), **more}
    rows = [("depot", "depot", *lat_lon(2, 1))]
    rows += [(name, "customer", *lat_lon(*position)) for name, position in orders.items()]
    lines = [",".join(map(str, row)) for row in [("id", "type", "lat", "lon"), *rows]]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path
