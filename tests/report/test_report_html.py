import re
from collections import Counter
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest
import report_cases as cases

import evrp
from evrp import report
from evrp.report.saving import save_sheets

matplotlib = pytest.importorskip("matplotlib")
pytest.importorskip("jinja2")
pytest.importorskip("xstatic.pkg.leaflet")
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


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


@cache
def sheet(case, route=0):
    return Page(report.to_html(*case(), route=route))


def test_verdict_and_its_grounds_come_before_map_risks_and_sheets():
    text = page(cases.feasible).text
    parts = ["Feasible", "Cost 63.00", "Taken as certain", "Routes", "Riskiest", "Save sheet"]
    positions = [text.index(part) for part in parts]
    assert positions == sorted(positions)


def test_reading_block_is_shown_once_with_its_warnings():
    problem, result = cases.no_routes()
    problem = replace(problem, assumptions=["vans: all alike", "warning: row 3 is cancelled"])
    text = Page(report.to_html(problem, result)).text
    assert text.count("vans: all alike") == text.count("row 3 is cancelled") == 1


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
def test_nothing_is_loaded_and_only_navigation_leads_out_of_the_page(case):
    found = page(case)
    ids = found.values("id")
    links = found.values("href", "xlink:href") + re.findall(r"url\((.*?)\)", found.source)
    outward = {link.partition("?")[0] for link in links if not link.startswith(("#", "data:"))}
    assert len(ids) == len(set(ids))
    assert outward == {"https://www.google.com/maps/dir/"}
    assert {link[1:] for link in links if link[0] == "#"} - set(ids) <= {"default#VML"}
    assert not found.values("src")


def test_sheet_tells_the_driver_what_to_do():
    charge = "2 plaza 08:40 Charge to 94% 18 min on the plug Leave 08:58 Battery 64%"
    assert charge in sheet(cases.certain).text
    assert "Wait until 08:00 Deliver 100 kg Window 08:00-09:00" in page(cases.no_battery).text


def test_sheet_carries_the_notes_with_links_to_drive_and_to_call():
    found = sheet(cases.addressed)
    assert "Linden Bakery and Confectionery 12 Mühlgasse 00420 Altdorf 08:15" in found.text
    assert "Back door Code 0417" in found.text
    assert "Id bakery Customer no.: 007 · Status: paid" in found.text
    links = found.values("href")
    assert "tel:+495550100" in links
    assert "https://www.google.com/maps/dir/?api=1&destination=50.050000,8.000000" in links


def test_sheet_alone_has_no_script_and_nothing_of_other_routes():
    found = sheet(cases.feasible, 2)
    assert "clinic" in found.text
    assert "bakery" not in found.source
    assert (found.tags["script"], found.tags["svg"]) == (0, 1)


def test_sheet_holds_its_route_as_gpx(tmp_path):
    report.save(*cases.addressed(), tmp_path / "one.gpx", route=0)
    (link,) = [each for each in sheet(cases.addressed).values("href") if each.startswith("data:")]
    assert unquote(link.partition(",")[2]) == (tmp_path / "one.gpx").read_text("utf-8")


def test_folder_of_sheets_has_two_files_a_route_and_warns_of_older_ones(tmp_path):
    (tmp_path / "route-2.html").write_text("yesterday")
    with pytest.warns(evrp.InputWarning, match="this plan has no route-2.html"):
        save_sheets(*cases.feasible(), tmp_path)
    names = {f"route-{number}.{kind}" for number in (1, 3) for kind in ("html", "gpx")}
    assert {path.name for path in tmp_path.iterdir()} == {"route-2.html", *names}
    assert (tmp_path / "route-3.html").read_text("utf-8") == sheet(cases.feasible, 2).source


def test_sheets_after_a_replan_ask_for_no_work_that_is_done():
    serving, driving = sheet(cases.replanned).text, sheet(cases.replanned, 2).text
    assert "Cancelled, so bring back: school 1 bakery now Under way" in serving
    assert "✓ clinic done ▸ on the road 08:20 Drive on coming from clinic" in driving
    assert not re.search("Deliver|Set off|Load", serving + driving)


def test_sheet_of_a_working_day():
    text = sheet(cases.working_day).text
    for part in (
        "Reloads 1 Overtime 20 min",
        "Load 1 order 100 kg, 1.5 m3, 2 pallets, as far as stop 1",
        "Deliver 100 kg, 1.5 m3, 2 pallets Pick up 30 kg",
        "Charge to 94% while reloading 18 min on the plug at dock Reload for trip 2 Unload 30 kg",
        "Load 1 order 100 kg, as far as stop 4, all ready at 08:30",
        "Break of 30 min at about 09:15; must start 09:00-11:00 Charge to 100% from 09:30",
        "Window 09:30-12:00",
        "clinic 10:10 Pick up 40 kg",
        "10:20 Finish here",
    ):
        assert part in text


def test_certain_traffic_shows_no_ranges():
    assert "90% of days" in page(cases.feasible).text
    assert "90% of days" not in page(cases.certain).text


@pytest.mark.parametrize(
    ("case", "sentence"),
    [
        (cases.stranded, "-42.0%; the reserve is 10%."),
        (cases.stranded, "due by 08:30."),
        (cases.stranded, "payload of 250 kg. Check with the planner before leaving."),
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
    assert (found.tags["img"], found.tags["script"]) == (0, 5)
    assert cases.HOSTILE_NAMES[0] in found.text
    assert "<img src=x onerror=… · 1" in found.text


def test_page_neither_follows_nor_changes_the_users_matplotlib_settings():
    expected = page(cases.no_routes).source
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path", "font.size": 30}):
        assert report.to_html(*cases.no_routes()) == expected
        assert matplotlib.rcParams["svg.fonttype"] == "path"
