"""A sleep that measures itself, for the tests of times."""


def nap_source(seconds):
    """Defines `nap`, and `naps`, the list of how long each one took."""
    return f"""import time
naps = []
def nap(value=None):
    start = time.perf_counter()
    time.sleep({seconds})
    naps.append(time.perf_counter() - start)
    return value"""
