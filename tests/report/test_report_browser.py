"""The page in a real browser, which can reach no network. probe.js plays the reader."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest
import report_cases as cases

from evrp import report

for module in "matplotlib", "jinja2", "xstatic.pkg.leaflet":
    pytest.importorskip(module)

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
MARKUP = cases.HOSTILE_NAMES[0]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        pytest.skip("there is no Chromium or Chrome")
    folder = tmp_path_factory.mktemp("browser")
    probe = f"<script>{Path(__file__).with_name('probe.js').read_text('utf-8')}</script>"
    (folder / "plan.html").write_text(report.to_html(*cases.hostile_notes()) + probe, "utf-8")
    command = [
        *(browser, "--headless", "--no-sandbox", "--disable-gpu", "--enable-logging=stderr"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *(f"--user-data-dir={folder / 'profile'}", "--dump-dom", (folder / "plan.html").as_uri()),
    ]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert not [line for line in run.stderr.splitlines() if ":CONSOLE" in line]
    return json.loads(unquote(re.search(r'data-seen="([^"]*)"', run.stdout)[1]))


def test_routes_carry_their_numbers_and_a_picked_one_those_of_its_stops(seen):
    assert seen["flags"] == ["1", "3"]
    assert seen["pickedStops"] == ["1", "2"]


def test_finding_ignores_case_and_accents_and_filters_the_routes(seen):
    assert seen["found"] == {"routes": ["3"], "links": ["clinic (route 3)"]}
    assert (seen["byNumber"], seen["reset"]) == (["1"], ["1", "3"])
    assert seen["rescaled"]


def test_map_credits_its_roads_and_loads_no_tile_unasked(seen):
    assert "OpenStreetMap contributors" in seen["credit"]
    assert seen["images"] == 0
    assert {tile[:6] for tile in seen["tiles"]} == {"data:,"}, "once asked, from the address given"


def test_markup_in_notes_stays_text_on_the_map(seen):
    assert seen["popup"].startswith(MARKUP)
    assert seen["tooltip"] == f"yard ({MARKUP})"


def test_saved_sheet_is_one_route_without_a_script(seen):
    assert "school" in seen["saved"]
    assert "clinic" not in seen["saved"]
    assert "<script" not in seen["saved"]


def test_sheet_fits_a_phone_with_room_for_names_and_thumbs(seen):
    phone = seen["phone"]
    assert max(phone["width"], phone["timesEnd"]) <= 390
    assert phone["nameRoom"] >= 200
    assert phone["buttonHeight"] >= 44
