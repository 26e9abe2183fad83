from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from tiny_map import write_map

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder beside the checkout that holds the public data sets."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data sets are not here")
    return folder


@pytest.fixture(scope="session")
def map_file(tmp_path_factory):
    """The map of tiny_map.py as a file, with a cache of the tests' own. Needs the roads extra."""
    pytest.importorskip("osrm", reason="the routing engine needs the roads extra and Python 3.12")
    folder = tmp_path_factory.mktemp("map")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EVRP_CACHE_DIR", str(folder / "cache"))
        yield write_map(folder / "tiny.osm.pbf")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark the tests that need the engine, so that a second Python can run only those."""
    for item in items:
        if "map_file" in item.fixturenames:
            item.add_marker("engine")
