"""Memory and time, as messages state them."""


def format_bytes(size: float) -> str:
    unit, name = next((u, n) for u, n in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1, "bytes")) if size >= u or u == 1)
    return f"{size / unit:.3g} {name}"


def format_seconds(seconds: float) -> str:
    units = ((365 * 86400, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))
    unit, name = next((u, n) for u, n in units if seconds >= 2 * u or u == 1)
    return f"{float(f'{seconds / unit:.2g}'):g} {name}"


def format_duration(seconds: float, processes: int) -> str:
    """
    >>> format_duration(600, 4)
    '10 minutes on one core, 2.5 minutes with 4 processes'
    """
    shared = f", {format_seconds(seconds / processes)} with {processes} processes" if processes > 1 else ""
    return f"{format_seconds(seconds)} on one core{shared}"
