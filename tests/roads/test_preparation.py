"""A map is prepared once, whatever happens to a run or to the cache."""

import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from tiny_map import BLOCK_M, WAYS, as_xml, place, write_map

import evrp
from evrp.model.errors import MissingExtraError
from evrp.model.roads import Box
from evrp.roads import engine, open_map
from evrp.roads.progress import PREPARING, WAITING

PAIR = [place("west", 0, 0.5), place("east", 0, 1.5)]
TWO_WAY = {**WAYS, "def": {"highway": "residential"}}


@pytest.fixture
def cache(map_file, tmp_path, monkeypatch):
    monkeypatch.setenv("EVRP_CACHE_DIR", str(tmp_path / "Zoë's cache"))
    return tmp_path / "Zoë's cache" / "maps"


def folders(cache):
    return [entry for entry in cache.iterdir() if entry.is_dir()]


def opened(path):
    """Return the blocks from east to west, and the shares told while the map was prepared."""
    told = []
    source = open_map(path, progress=lambda *news: told.append(news))
    blocks = round(source.table(PAIR).distance_m[1, 0] / BLOCK_M)
    return blocks, [share for stage, share in told if stage == PREPARING]


def test_a_map_is_known_by_its_content(cache, map_file, tmp_path):
    blocks, shares = opened(map_file)
    assert (blocks, shares[0], shares[-1]) == (7, 0, 1)
    assert shares == sorted(set(shares))
    assert len(shares) > 4
    copy = shutil.copy(map_file, tmp_path / "Région (1).pbf")
    assert opened(copy) == (7, [])
    assert opened(write_map(copy, TWO_WAY))[0] == 1


def test_a_map_in_xml_may_lack_the_nodes_beyond_its_border(cache, tmp_path):
    path = tmp_path / "cut.osm"
    lines = [line for line in as_xml().splitlines() if not line.startswith('<node id="8"')]
    path.write_text("\n".join(lines), encoding="utf-8")
    assert opened(path)[0] == 7
    assert len(open_map(path).streets(Box(0, 0, 2, 2))) == 4


def test_an_interrupted_run_leaves_nothing(cache, map_file):
    def interrupt(stage, share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        open_map(map_file, progress=interrupt)
    assert folders(cache) == []


def test_a_killed_run_blocks_no_later_one(cache, map_file):
    script = (
        "import os, sys; from evrp.roads import open_map\n"
        "open_map(sys.argv[1], progress=lambda stage, share: share > 0.9 and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", script, map_file], check=False).returncode == 9
    (draft,) = folders(cache)
    assert opened(map_file)[0] == 7
    assert not draft.exists()


def test_a_second_run_waits_for_the_first_and_shares_its_work(cache, map_file):
    preparing, waiting, second_stages = threading.Event(), threading.Event(), []

    def first(stage, share):
        preparing.set()
        assert waiting.wait(30)

    def second(stage, share):
        second_stages.append(stage)
        waiting.set()

    with ThreadPoolExecutor(1) as pool:
        ahead = pool.submit(open_map, map_file, progress=first)
        assert preparing.wait(30)
        open_map(map_file, progress=second)
        ahead.result()
    assert set(second_stages) == {WAITING}
    assert len(folders(cache)) == 1


def test_a_damaged_cache_is_made_again_and_an_unused_one_dropped(cache, map_file):
    source = open_map(map_file)
    (folder,) = folders(cache)
    (folder / "streets.npz").unlink()
    with pytest.raises(evrp.InputError, match="open the map again"):
        source.streets(Box(0, 0, 2, 2))
    unused, recent, foreign = (cache / name for name in ("0" * 32, "1" * 32, "mine"))
    for other in (unused, recent, foreign):
        other.mkdir()
    for other in (unused, foreign):
        os.utime(other, (1e9, 1e9))
    assert opened(map_file)[1]
    assert set(folders(cache)) == {folder, recent, foreign}


def test_a_map_that_changes_meanwhile_is_not_kept(cache, map_file, tmp_path):
    path = shutil.copy(map_file, tmp_path / "moving.osm.pbf")
    with pytest.raises(evrp.InputError, match="changed while it was read"):
        open_map(path, progress=lambda stage, share: share == 0 and write_map(path, TWO_WAY))
    assert folders(cache) == []


def test_a_cache_that_cannot_be_written_says_how_to_move_it(cache, map_file):
    cache.parent.write_text("a file in the way")
    with pytest.raises(evrp.InputError, match="Set EVRP_CACHE_DIR"):
        open_map(map_file)


@pytest.mark.parametrize("kept", [0, 40, -20])
def test_half_a_download_is_refused(cache, map_file, tmp_path, kept):
    path = tmp_path / "part.osm.pbf"
    path.write_bytes(map_file.read_bytes()[:kept])
    with pytest.raises(evrp.InputError, match=r"part\.osm\.pbf: this is not a whole OpenStreetMap"):
        open_map(path)


def test_a_map_of_footpaths_is_refused(cache, tmp_path):
    with pytest.raises(evrp.InputError, match="no roads that a car may use"):
        open_map(write_map(tmp_path / "paths.osm.pbf", {"pq": WAYS["pq"]}))


def test_what_is_no_map_is_refused_on_any_python(tmp_path):
    with pytest.raises(evrp.InputError, match="no such map file"):
        open_map(tmp_path / "missing.osm.pbf")
    with pytest.raises(evrp.InputError, match=r"ends in \.osm\.pbf"):
        open_map(__file__)


@pytest.mark.parametrize(
    ("oldest", "advice"),
    [((3, 0), r"Install evrp\[roads\];"), ((4, 0), r"needs Python 4\.0 or later.*--osrm")],
)
def test_a_missing_engine_names_the_extra_or_the_python(tmp_path, monkeypatch, oldest, advice):
    monkeypatch.setitem(sys.modules, "osrm", None)
    monkeypatch.setattr(engine, "OLDEST_PYTHON", oldest)
    (tmp_path / "any.osm.pbf").touch()
    with pytest.raises(MissingExtraError, match=advice):
        open_map(tmp_path / "any.osm.pbf")
