import re
import shutil
import subprocess
from collections import Counter
from functools import cache
from html.parser import HTMLParser

import pytest
import report_cases as cases

from evrp import report

matplotlib = pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.attributes, self.texts = source, Counter(), [], []
        self.feed(source)
        self.text = " ".join(" ".join(self.texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags[tag] += 1
        self.attributes += attrs

    def handle_data(self, data):
        if self.cdata_elem not in ("script", "style"):
            self.texts.append(data)

    def values(self, *names):
        return [value for name, value in self.attributes if name in names]


@cache
def page(case):
    return Page(report.to_html(*case()))


def test_verdict_and_cost_come_before_risks_map_and_sheets():
    text = page(cases.feasible).text
    parts = ["Feasible", "Cost 63.00", "Riskiest stops", "Map", "Plug use", "Print this sheet"]
    positions = [text.index(part) for part in parts]
    assert positions == sorted(positions)


@pytest.mark.parametrize(
    ("case", "charts"),
    [
        (cases.feasible, "map fleet soc plugs convergence timeline load"),
        (cases.no_coordinates, "fleet soc plugs convergence timeline load"),
        (cases.no_battery, "map fleet convergence timeline load"),
        (cases.no_routes, "map convergence"),
        (cases.one_spot, "map fleet soc convergence timeline"),
    ],
)
def test_page_has_the_charts_that_the_problem_gives_rise_to(case, charts):
    found = page(case).values("data-chart")
    assert {name.partition("-")[0] for name in found} == set(charts.split())
    assert page(case).tags["svg"] == len(found)


@pytest.mark.parametrize("case", [cases.feasible, cases.hostile, cases.stranded])
def test_every_reference_stays_within_the_page(case):
    found = page(case)
    ids = found.values("id")
    links = found.values("href", "xlink:href", "src") + re.findall(r"url\((.*?)\)", found.source)
    assert len(ids) == len(set(ids))
    assert links
    assert set(links) <= {f"#{each}" for each in ids}


def test_sheet_tells_the_driver_what_to_do():
    assert (
        "2 plaza charge to 94% (18 min on the plug) 08:40 08:58 64% yes" in page(cases.certain).text
    )
    assert "bakery wait for the window, deliver 100 kg 08:00-09:00" in page(cases.no_battery).text


def test_certain_traffic_shows_no_ranges():
    assert "90% of days" in page(cases.feasible).text
    assert "90% of days" not in page(cases.certain).text


@pytest.mark.parametrize(
    ("case", "sentence"),
    [
        (cases.stranded, "Arrives with -42.0%; the band is 10% to 100%."),
        (cases.stranded, "due by 08:30."),
        (cases.stranded, "This route is overloaded."),
        (cases.hostile, "; due by 08:18."),
        (cases.crowded, "others may hold every plug."),
        (cases.no_routes, "Left out bakery, school, clinic"),
    ],
)
def test_infeasible_plan_says_what_is_wrong(case, sentence):
    assert "Not feasible" in page(case).text
    assert sentence in page(case).text


def test_names_are_text_in_tables_and_charts():
    found = page(cases.hostile)
    assert (found.tags["img"], found.tags["script"]) == (0, 1)
    assert cases.HOSTILE_NAMES[0] in found.text
    assert "<img src=x onerror=… · 1" in found.text


def test_page_neither_follows_nor_changes_the_users_matplotlib_settings():
    expected = page(cases.no_routes).source
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path", "font.size": 30}):
        assert report.to_html(*cases.no_routes()) == expected
        assert matplotlib.rcParams["svg.fonttype"] == "path"


def test_browser_runs_the_page_offline_and_without_errors(tmp_path):
    browser = next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        pytest.skip("there is no Chromium or Chrome")
    path = tmp_path / "plan.html"
    report.save(*cases.hostile(), path)
    command = [
        *(browser, "--headless", "--no-sandbox", "--disable-gpu", "--enable-logging=stderr"),
        *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
        *(f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", path.as_uri()),
    ]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    shown = Page(run.stdout)
    assert ":CONSOLE" not in run.stderr
    assert shown.tags["img"] == 0
    assert shown.tags["option"] == 3, "the script offers each customer in the search box"
    assert f"{cases.HOSTILE_NAMES[0]}: route 1, 08:15" in shown.text, "and labels it on the map"
