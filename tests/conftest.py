import os

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import fpatlas
from tests.builders import EXAMPLES

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    cache = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("FPATLAS_CACHE", str(cache))
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    return cache


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Builds a folder once for all test processes. Tests must not change the atlas."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared

    def build(path, name, **options):
        with FileLock(shared / f"{name}.lock"):
            if not (shared / name).exists():
                assert not fpatlas.build(path, shared / name, cache=False, strict=True, **options).failures
        return shared / name

    return build


@pytest.fixture(scope="session")
def atlas(built):
    return built(EXAMPLES, "examples")
