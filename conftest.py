"""For the tests and the doctests alike."""

import pytest


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    """Give every test an empty cache of its own."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("EXACTQCD_CACHE", str(folder))
    return folder


@pytest.fixture(autouse=True)
def no_job_is_long(monkeypatch):
    """What a test finds on standard error must not depend on the speed of the machine."""
    monkeypatch.setattr("exactqcd.jobs.watch.LONG_SECONDS", 3600)
