"""Every parser, with good input to start from. The fuzzer and the seeded tests share them."""

import io
import re
import warnings
import zipfile
from datetime import time
from pathlib import Path

import evrp
from evrp.io.demo import write_demo
from evrp.io.trip_log import fit_traffic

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
_SHEET = "xl/worksheets/sheet1.xml"


class Targets:
    """The parsers, reading from a scratch folder."""

    NAMES = (
        *("futalef", "vrprep", "schneider", "solomon", "vrplib", "problem", "plan", "state"),
        *("toml", "stops", "xlsx", "speeds", "matrix", "osrm", "trips"),
    )

    def __init__(self, folder):
        self._folder = folder
        self._file = folder / "input"
        self._three_stops = folder / "three.csv"
        self._three_stops.write_bytes(_STOPS)
        self._workbook = None
        write_demo(folder)

    def seeds(self, name):
        """Return inputs that the parser accepts."""
        toml, stops, speeds = (
            (self._folder / each).read_bytes()
            for each in ("problem.toml", "stops.csv", "speeds.csv")
        )
        own = {
            "toml": [toml, re.sub(rb"(?m)^# (\[curves|soc_pct|time_min)", rb"\1", toml)],
            "stops": [stops, _MESSY_STOPS],
            "speeds": [speeds, _DAYS],
            "matrix": [_LABELLED, _BARE],
            "osrm": [_OSRM],
            "trips": [_TRIPS],
        }
        if name == "xlsx":
            return [self._workbook_parts()[_SHEET]]
        samples = [path for path in sorted(SAMPLES.glob(f"{name}*")) if path.suffix != ".toml"]
        return own.get(name) or [path.read_bytes() for path in samples]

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
            if not isinstance(value, evrp.Traffic):
                evrp.write(value, self._file)
                assert self._read(name if name in ("plan", "state") else "problem") == value
        return True

    def _read(self, name):
        readers = {"plan": evrp.read_plan, "state": evrp.read_state}
        options = {"speeds": "speeds", "matrix": "durations_s", "osrm": "osrm"}
        if name == "trips":
            return fit_traffic(self._file)
        if name in options:
            return evrp.read(self._three_stops, reliability=0.5, **{options[name]: self._file})
        return readers.get(name, evrp.read)(self._file)

    def _workbook_parts(self):
        if self._workbook is None:
            import openpyxl

            book, saved = openpyxl.Workbook(), io.BytesIO()
            book.active.append(["id", "type", "x", "y", "window_end"])
            book.active.append(["d", "depot", 0, 0])
            book.active.append([7, "customer", 1500.5, 2000, time(9, 30)])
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
