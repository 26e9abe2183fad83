"""Every parser, with good input to start from. The fuzzer and the seeded tests share them."""

import io
import re
import warnings
import zipfile
from datetime import time
from functools import partial
from pathlib import Path

import evrp
from evrp.io import fit_traffic
from evrp.io.demo import write_demo

SAMPLES = Path(__file__).parents[1] / "tests" / "samples"

_WORD = re.compile(rb'"[^"\n]*"|[\w.:+-]+')
_AWKWARD = [
    *b"0 -1 1 2 0.5 1e-320 1e308 -1e308 1e999 nan inf -inf NaN Infinity 1,5 1_0 0x10".split(),
    *b'null true [] {} [[]] [1] [[1],[1,2]] [null] {"id":1} 24:00 99:99 2024-02-30'.split(),
    *(b"", b" ", b"\n", b"9" * 20, b"9" * 400, "\N{SUPERSCRIPT TWO}".encode()),
]
_STOPS = b"id,type,lat,lon\nd,depot,48.1,1.5\na,customer,48.2,1.6\nb,customer,48.15,1.4\n"
_MESSY_STOPS = (
    b"Monday\n\nID;Type;x_km;y_km;Demand (kg);window_start;window_end;power_kw\n"
    b'd;Depot;0;0;;;;\n007;customer;1,5;2;12,5;9:00;2:30 PM;\n"a;b";station;3;4;;;;50\n'
)
_DAYS = b"day,time,speed_mph\nmon,0:00,30\nmon,12:00,25\ntue,0:00,28\ntue,12:00,20\n"
_LABELLED = b",d,a,b\nd,0,14000,9000\na,14500,0,\nb,9000,16000,0\n"
_BARE = b"0;1400;900,5\n1450;0;1700\n900;1600;0\n"
_OSRM = (
    b'{"code": "Ok", "distances": [[0, 14000, 9000], [14500, 0, null], [9000, 16000, 0]], '
    b'"durations": [[0, 1400, 900], [1450, 0, null], [900, 1600, 0]], "sources": '
    b'[{"location": [1.5, 48.1]}, {"location": [1.6, 48.2]}, {"location": [1.4, 48.15]}]}'
)
_TRIPS = b"start,end,distance_km\n" + b"".join(
    b"2024-03-04 %02d:00,2024-03-04 %02d:%d,%d\n" % (k % 24, k % 24, 10 + k % 17, 4 + k % 5)
    for k in range(60)
)
_EXPORT = (
    b"Order No,Coordinates,Delivery Slot,Total Weight (kg),Status,Created at,Phone\n"
    b'#1,"48.2,1.6",09:00-12:00,4,Open,2030-05-01T07:00:00Z,0261910010\n'
    b'#2,"48.15,1.4",2030-05-02T08:00Z/2030-05-02T10:00Z,2.5,Open,2030-05-01T08:00:00Z,\n'
)
_CHARGERS = (
    b"ID,Latitude,Longitude,EV Level2 EVSE Num,EV DC Fast Count,Status Code,EV Pricing\n"
    b"1,48.1,1.6,2,,E,$0.48/kWh\n2,48.12,1.55,,4,E,Free\n"
)
_LOG = (
    b"date,vehicle,start,distance_km,duration_min,kwh,temperature_c,service_min,wait_min\n"
    + b"".join(
        b"2024-03-%02d,van,%d:00,%d,%d,1.%d,%d,%d,0\n"
        % (1 + k // 4, 8 + k % 4, 4 + k % 5, 10 + k % 7, k % 9, k // 4, 2 + k % 6)
        for k in range(48)
    )
)
_SETTINGS = (
    b"[traffic]\nmean_kmh=[[30,20]]\nsd_kmh=[[3,2]]\nskew=0.5\n[energy]\nspread_pct=12\n"
    b"[energy.by_temperature]\ncold_pct_per_c=2\n[service]\nmean_min=5\n"
)
_SOLUTION = b"Route #1: 2 0 4\nRoute #2: 3\nRoute #3:\nCost 12.5\n"
_STATE = (
    b'{"time_s": "10:30", "energy_factor": 1.1, "reopened_stations": ["hub"], "vehicles": '
    b'[{"route": 1, "lat": 48.1, "lon": 1.5, "driven_s": 900, "break_taken": true}], "added": '
    b'[{"id": "new", "lat": 48.2, "lon": 1.6, "service_min": 5, "window_end": "15:00", '
    b'"name": "Shop"}]}'
)
_PLAN_WITH_LOG = (
    b'{"routes": [], "log": {"time_s": 9, "done": ["a"], "added": [{"id": "b", "x_m": 1, '
    b'"y_m": 2}], "routes": [{"status": "driving", "passed": [{"id": "a"}], "lat": 1, "lon": 2}]}}'
)
_OPTIONS = b"depot 48.1,1.5\nend 48.3,1.2\ncolumn Phone=note\ntimezone Europe/Paris\n"
_MATRIX = (
    b"DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_DIAG_ROW\n"
    b"EDGE_WEIGHT_SECTION\n0 4 6 0\n3 0\nDEMAND_SECTION\n1 0\n2 1\n3 1\n"
)
_AS_AN_OPTION = {
    "speeds": "speeds",
    "matrix": "durations_s",
    "osrm": "osrm",
    "chargers": "stations",
    "settings": "settings",
}
_EXPORT_OPTIONS = {"depot": "48.1,1.5", "timezone": "Europe/Paris"}
_WRITTEN = {evrp.Problem: "problem", evrp.Plan: "plan", evrp.State: "state"}
_SHEET = "xl/worksheets/sheet1.xml"


class Targets:
    """The parsers, reading from a scratch folder."""

    NAMES = (
        *("futalef", "vrprep", "schneider", "solomon", "vrplib", "problem", "plan", "state"),
        *("toml", "stops", "xlsx", "speeds", "matrix", "osrm", "trips", "log", "settings"),
        *("akbay", "cec2020", "mixed-fleet", "solution", "export", "chargers", "options"),
    )

    def __init__(self, folder):
        self._folder = folder
        self._file = folder / "input"
        self._three_stops = folder / "three.csv"
        self._three_stops.write_bytes(_STOPS)
        self._workbook = None
        self._mixed_fleet = evrp.read(SAMPLES / "mixed-fleet.vrp")
        write_demo(folder)
        (folder / "export.csv").write_bytes(_EXPORT)
        for table in SAMPLES.glob("*-v2.csv"):
            (folder / table.name).write_bytes(table.read_bytes())

    def seeds(self, name):
        """Return inputs that the parser accepts."""
        toml, stops, speeds = (
            (self._folder / each).read_bytes()
            for each in ("problem.toml", "stops.csv", "speeds.csv")
        )
        later = (SAMPLES / "problem-v2.toml").read_bytes().replace(b"Africa/Johannesburg", b"Egypt")
        own = {
            "toml": [toml, re.sub(rb"(?m)^# (\[curves|soc_pct|time_min)", rb"\1", toml), later],
            "stops": [stops, _MESSY_STOPS],
            "speeds": [speeds, _DAYS],
            "matrix": [_LABELLED, _BARE],
            "osrm": [_OSRM],
            "trips": [_TRIPS],
            "log": [_LOG],
            "settings": [_SETTINGS],
            "solution": [_SOLUTION],
            "export": [_EXPORT],
            "chargers": [_CHARGERS],
            "options": [_OPTIONS],
        }
        if name == "xlsx":
            return [self._workbook_parts()[_SHEET]]
        samples = [path for path in sorted(SAMPLES.glob(f"{name}*")) if path.suffix != ".toml"]
        more = {"state": [_STATE], "plan": [_PLAN_WITH_LOG], "vrplib": [_MATRIX]}.get(name, [])
        return own.get(name) or [*(path.read_bytes() for path in samples), *more]

    def accepts(self, name, data):
        """Read `data`. Anything but an InputError, or a value that survives JSON, is a fault."""
        if name == "toml" and re.search(rb"[/\\]", data):
            return False  # It could point out of the scratch folder.
        self._file.write_bytes(self._in_workbook(data) if name == "xlsx" else data)
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            warnings.simplefilter("ignore", UserWarning)
            try:
                value = self._read(name)
            except evrp.InputError:
                return False
            if kind := _WRITTEN.get(type(value)):
                evrp.write(value, self._file)
                assert self._read(kind) == value
        return True

    def _read(self, name):
        file = self._file
        if name in _AS_AN_OPTION:
            return evrp.read(self._three_stops, reliability=0.5, **{_AS_AN_OPTION[name]: file})
        readers = {
            "plan": evrp.read_plan,
            "state": evrp.read_state,
            "trips": fit_traffic,
            "log": evrp.fit,
            "solution": partial(evrp.read_plan, problem=self._mixed_fleet),
            "export": partial(evrp.read, **_EXPORT_OPTIONS),
            "options": self._read_with_options,
        }
        return readers.get(name, evrp.read)(file)

    def _read_with_options(self, file):
        """Read the export with the options that are parsed from text, given one a line."""
        given = dict(line.partition(" ")[::2] for line in file.read_text("latin-1").split("\n"))
        options = {key: given.get(key) for key in ("depot", "end", "column", "timezone")}
        return evrp.read(self._folder / "export.csv", **options)

    def _workbook_parts(self):
        if self._workbook is None:
            import openpyxl

            book, saved = openpyxl.Workbook(), io.BytesIO()
            book.active.append(["id", "type", "x", "y", "window_end"])
            book.active.append(["d", "depot", 0, 0])
            book.active.append([7, "customer", 1500.5, 2000, time(9, 30)])
            book.active.append([8, "customer", 900, 2000])
            book.active.append([9, "customer", 100, 100])
            book.active.merge_cells("E3:E4")
            book.active.row_dimensions[5].hidden = True
            book.save(saved)
            with zipfile.ZipFile(saved) as archive:
                self._workbook = {part: archive.read(part) for part in archive.namelist()}
        return self._workbook

    def _in_workbook(self, sheet):
        """Zip a sheet, since changes to the zipped bytes would only ever fail the checksum."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for part, content in {**self._workbook_parts(), _SHEET: sheet}.items():
                archive.writestr(part, content)
        return packed.getvalue()


def mutate(data, rng):
    """Swap a word for another or for an awkward value, or drop or repeat a line."""
    words = list(_WORD.finditer(data))
    if not words or rng.random() < 0.2:
        lines = data.split(b"\n")
        at = rng.randrange(len(lines))
        lines[at : at + 1] = rng.choice([[], [lines[at], rng.choice(lines)]])
        return b"\n".join(lines)
    old = rng.choice(words)
    new = rng.choice(words)[0] if rng.random() < 0.3 else rng.choice(_AWKWARD)
    if old[0].startswith(b'"') and rng.random() < 0.7:
        new = b'"' + new.strip(b'"') + b'"'
    return data[: old.start()] + new + data[old.end() :]
