import gc

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=20, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The caches and the tests make a large heap, which Python would otherwise search for cycles again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
