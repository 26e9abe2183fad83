"""The manual's examples run as they are printed, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
from tiny_map import write_orders

from evrp.io.demo import write_demo

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ROADS = ROOT / "docs" / "roads.md"
OPTIONAL = {
    "dask",
    "distributed",
    "jinja2",
    "matplotlib",
    "pandas",
    "python_calamine",
    "pyvrp",
    "xstatic",
}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

pytestmark = pytest.mark.filterwarnings("ignore::evrp.model.errors.InputWarning")


def examples(page):
    """Return the Python blocks, padded so that a traceback gives the page's own line numbers."""
    text = page.read_text(encoding="utf-8")
    blocks = [block for block in FENCE.finditer(text) if block[1] == "python"]
    assert len(blocks) == text.count("```python"), f"{page.name}: a block is indented or unclosed"
    return ["\n" * text.count("\n", 0, block.start(2)) + block[2] for block in blocks]


def run_examples(page, folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {"__name__": "__main__"}
    try:
        for source in examples(page):
            exec(compile(source, str(page), "exec"), namespace)
    except ImportError as error:
        missing = (getattr(error.__cause__ or error, "name", None) or "").partition(".")[0]
        if missing in OPTIONAL:
            pytest.importorskip(missing)
        raise


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page) and page != ROADS], ids=lambda page: page.name
)
def test_examples_run_in_order_beside_the_demo_files(page, tmp_path, monkeypatch):
    write_demo(tmp_path)
    run_examples(page, tmp_path, monkeypatch)


def test_examples_about_roads_run_beside_a_map(map_file, tmp_path, monkeypatch):
    shutil.copy(map_file, tmp_path / "region.osm.pbf")
    write_orders(tmp_path / "orders.csv")
    run_examples(ROADS, tmp_path, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_that_exist(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
