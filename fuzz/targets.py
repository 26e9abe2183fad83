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
_WITH_UNITS = b"id,type,x,y,Weight,Service\n,,km,km,lb,h\nd,depot,0,0,,\na,customer,2,1,10,0.5\n"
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
_TELEMATICS = (
    b"Device;Start Date;Driving Duration;Distance [m];Dwell;Energy Used (Wh)\n"
    + b"".join(
        b"V%d;Mar %d, 2024 %d:05 AM;00:1%d:30;%d00;%d:20;1%d00\n"
        % (k % 2, 1 + k // 8, 7 + k // 2 % 4, k % 7, 40 + k % 11, 2 + k % 6, k % 9)
        for k in range(48)
    )
)
_RULES = (
    b"Order,Type,Lat,Lon,Date,From,To,Van,Qty,Unit weight,Opening hours,Ready by,Cold\n"
    b"Yard,depot,48.1,1.5,,,,,,,06:00-20:00,,\n"
    b"1,order,48.2,1.6,30.03.2030,22:00,03:30,AB 1,2,1.5 kg,,9:00,yes\n"
    b"2,order,48.15,1.4,31.03.2030,9am,11am,,3,2 lb,Mo-Su 08:00-18:00,,no\n"
)
_FLEET = (
    b"Plate,Model,Fuel,Status,Battery,Wh/km,Range,Max load (t),Pallets,Shift,Depot,break_min\n"
    b"AB 1,Tall,electric,active,60,240,,0.9,4,06:30-15:00,d,30\n"
    b'AB 2,Short,electric,active,,,120 mi,0.4,2,22:00-06:00,"48.0,1.4",\n'
    b"AB 3,Old,diesel,active,,,,1.2,6,,d,\nAB 4,Tall,electric,in repair,60,240,,0.9,4,,d,\n"
)
_HOURS = (
    b"Name,Latitude,Longitude,Power,Plugs,Access,opening_hours,Price (EUR/kWh)\n"
    b'Mall,48.1,1.6,50 kW,2,public,"Mo-Fr 08:00-20:00; Sa,Su off",0.49\n'
    b"Hub,48.12,1.55,150000 W,4,private,24/7,\n"
)
_SHORT_TOML = (
    b'format = "evrp-problem"\nversion = 3\nstops = "export.csv"\nfleet = "vans.csv"\n'
    b'depot = "48.1,1.5"\ntimezone = "Egypt"\ndate = 2030-05-02\npayload_kg = 700\n'
    b'min_soc_pct = 15\nshift_end = "17:00"\n'
)
_SETTINGS = (
    b"[traffic]\nmean_kmh=[[30,20]]\nsd_kmh=[[3,2]]\nskew=0.5\n[energy]\nspread_pct=12\n"
    b"[energy.by_temperature]\ncold_pct_per_c=2\n[service]\nmean_min=5\n"
)
_SETTINGS_BY_VAN = (
    b'format="evrp-settings"\nversion=2\n[energy]\nkwh_per_km=0.3\n'
    b'[energy.by_van]\nspread_pct=8\nkwh_per_km."AB 1"=0.28\n'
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
_OPTIONS += b"date 2030-05-02\nshift_start 06:30\nshift_end 18:00\n"
_FLAGS = (
    b"vehicles 3\nbattery_kwh 50\nkwh_per_km 0.3\npayload_kg 800\nstart_soc_pct 90\nbreak_min 30\n"
    b"max_trips 2\nenergy_spread_pct 10\nreliability 0.9\nmax_duration_h 9\n"
)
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
    "fleet": "fleet",
}
_EXPORT_OPTIONS = {"depot": "48.1,1.5", "timezone": "Europe/Paris"}
_WRITTEN = {evrp.Problem: "problem", evrp.Plan: "plan", evrp.State: "state"}
_WORKBOOK_PARTS = {
    "xlsx": "xl/worksheets/sheet1.xml",
    "styles": "xl/styles.xml",
    "ods": "content.xml",
}


class Targets:
    """The parsers, reading from a scratch folder."""

    NAMES = (
        *("futalef", "vrprep", "schneider", "solomon", "vrplib", "problem", "plan", "state"),
        *("toml", "stops", "xlsx", "speeds", "matrix", "osrm", "trips", "log", "settings"),
        *("akbay", "cec2020", "mixed-fleet", "solution", "export", "chargers", "options"),
        *("fleet", "flags", "styles", "ods", "xls"),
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
        (folder / "vans.csv").write_bytes(b"plate,battery_kwh\nAB 1,60\nAB 2,40\n")
        for table in SAMPLES.glob("*-v2.csv"):
            (folder / table.name).write_bytes(table.read_bytes())

    def seeds(self, name):
        """Return inputs that the parser accepts."""
        toml, stops, speeds = (
            (self._folder / each).read_bytes()
            for each in ("problem.toml", "stops.csv", "speeds.csv")
        )
        later = (SAMPLES / "problem-v2.toml").read_bytes().replace(b"Africa/Johannesburg", b"Egypt")
        with_curve = re.sub(rb"(?m)^# (\[curves|soc_pct|time_min)", rb"\1", toml)
        own = {
            "toml": [toml, with_curve, later, _SHORT_TOML],
            "stops": [stops, _MESSY_STOPS, _RULES, _WITH_UNITS],
            "speeds": [speeds, _DAYS],
            "matrix": [_LABELLED, _BARE],
            "osrm": [_OSRM],
            "trips": [_TRIPS],
            "log": [_LOG, _TELEMATICS],
            "settings": [_SETTINGS, _SETTINGS_BY_VAN],
            "solution": [_SOLUTION],
            "export": [_EXPORT],
            "chargers": [_CHARGERS, _HOURS],
            "options": [_OPTIONS],
            "fleet": [_FLEET],
            "flags": [_FLAGS],
        }
        if name in _WORKBOOK_PARTS:
            return [self._workbook_parts(name)[_WORKBOOK_PARTS[name]]]
        if name == "xls":
            return [_xls()]
        samples = [path for path in sorted(SAMPLES.glob(f"{name}*")) if path.suffix != ".toml"]
        more = {"state": [_STATE], "plan": [_PLAN_WITH_LOG], "vrplib": [_MATRIX]}.get(name, [])
        return own.get(name) or [*(path.read_bytes() for path in samples), *more]

    def accepts(self, name, data):
        """Read `data`. Anything but an InputError, or a value that survives JSON, is a fault."""
        if name == "toml" and re.search(rb"[/\\]", data):
            return False  # It could point out of the scratch folder.
        self._file.write_bytes(self._in_workbook(name, data) if name in _WORKBOOK_PARTS else data)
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
            options = {"fleet": self._folder / "vans.csv", _AS_AN_OPTION[name]: file}
            return evrp.read(self._three_stops, reliability=0.5, date="2030-05-02", **options)
        readers = {
            "plan": evrp.read_plan,
            "state": evrp.read_state,
            "trips": fit_traffic,
            "log": evrp.fit,
            "solution": partial(evrp.read_plan, problem=self._mixed_fleet),
            "export": partial(evrp.read, **_EXPORT_OPTIONS),
            "options": self._read_with_options,
            "flags": self._read_with_flags,
        }
        return readers.get(name, evrp.read)(file)

    def _read_with_options(self, file):
        """Read the export with the options that are parsed from text, given one a line."""
        return evrp.read(self._folder / "export.csv", **_named_in(_OPTIONS, file))

    def _read_with_flags(self, file):
        """Override the figures of a finished problem."""
        flags = {name: _number(text) for name, text in _named_in(_FLAGS, file).items()}
        return evrp.read(SAMPLES / "mixed-fleet.vrp", **flags)

    def _workbook_parts(self, name):
        if name == "ods":
            return _ods_parts()
        if self._workbook is None:
            import openpyxl

            book, saved = openpyxl.Workbook(), io.BytesIO()
            book.active.append(["id", "type", "x", "y", "window_end"])
            book.active.append(["d", "depot", 0, 0])
            book.active.append([7, "customer", 1500.5, 2000, time(9, 30)])
            book.active.append([8, "customer", 900, 2000])
            book.active.append([9, "customer", 100, 100])
            book.active.merge_cells("E3:E4")
            book.active["A3"].number_format = "0000"
            book.active["C3"].number_format = '0.0 "m"'
            book.active.row_dimensions[5].hidden = True
            book.save(saved)
            with zipfile.ZipFile(saved) as archive:
                self._workbook = {part: archive.read(part) for part in archive.namelist()}
        return self._workbook

    def _in_workbook(self, name, data):
        """Zip one part, since changes to the zipped bytes would only ever fail the checksum."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for part, content in {
                **self._workbook_parts(name),
                _WORKBOOK_PARTS[name]: data,
            }.items():
                archive.writestr(part, content)
        return packed.getvalue()


def _ods_parts():
    """Return a workbook with a unit that is only shown, a merged cell and a hidden row."""

    def cell(shown):
        number = shown.removesuffix(" m")
        kind = f'"float" office:value="{number}"' if number.isdecimal() else '"string"'
        span = f'table:number-rows-spanned="{1 + (":" in shown)}"'
        text = f"<text:p>{shown}</text:p>"
        return f"<table:table-cell office:value-type={kind} {span}>{text}</table:table-cell>\n"

    rows = {
        "id,type,x,y,window_end": "visible",
        "d,depot,0,0": "visible",
        "007,customer,1500 m,2000,9:30": "visible",
        "8,customer,900,2000": "collapse",
    }
    body = "".join(
        f'<table:table-row table:visibility="{visibility}" table:number-rows-repeated="1">'
        f"{''.join(map(cell, row.split(',')))}</table:table-row>"
        for row, visibility in rows.items()
    )
    return {
        "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": b"<manifest/>",
        "content.xml": (
            '<office:document-content xmlns:office="o" xmlns:table="t" xmlns:text="x">'
            f'<table:table table:name="Stops">{body}</table:table></office:document-content>'
        ).encode(),
    }


def _xls():
    import xlwt

    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, in_metres = book.add_sheet("Stops"), xlwt.easyxf(num_format_str='0.0 "m"')
    for r, row in enumerate([["id", "type", "x", "y"], ["d", "depot", 0, 0], ["a", "order", 9, 2]]):
        for c, value in enumerate(row):
            sheet.write(r, c, value, in_metres)
    sheet.row(2).hidden = True
    book.save(saved)
    return saved.getvalue()


def _named_in(seed, file):
    """Return the options of a file that its seed also has, so that none is a path."""
    names = {line.partition(" ")[0] for line in seed.decode().splitlines()}
    given = (line.partition(" ") for line in file.read_text("latin-1").split("\n"))
    return {name: text for name, _, text in given if name in names}


def _number(text):
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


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
