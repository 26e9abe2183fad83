"""A replanned plan of version 1 has no log, but its ``changes`` name what it had to skip."""

import re
from collections import defaultdict

from evrp.model.day_log import DayLog, RouteLog

_SKIP = re.compile(
    r"Route (?P<route>[1-9]\d{0,4}) skips (?P<id>.+), which is (?P<why>cancelled|out of service)"
    r"(?:; its (?P<kg>\d{1,9}(?:\.\d+)?) kg stay on board)?\."
)


def log_from_changes(changes: object) -> DayLog | None:
    """Return the cancelled orders and closed stations that these sentences name, if any."""
    sentences = changes if isinstance(changes, list) else []
    skips = [found for each in sentences if (found := _SKIP.fullmatch(str(each)))]
    if not skips:
        return None
    on_board = defaultdict(list)
    for skip in skips:
        if skip["kg"]:
            on_board[int(skip["route"])].append(skip)
    return DayLog(
        cancelled=[skip["id"] for skip in skips if skip["why"] == "cancelled"],
        closed_stations=[skip["id"] for skip in skips if skip["why"] != "cancelled"],
        routes=[
            RouteLog(
                cancelled_on_board=[skip["id"] for skip in on_board[route]],
                extra_load_kg=sum(float(skip["kg"]) for skip in on_board[route]),
            )
            for route in range(1, max(on_board, default=0) + 1)
        ],
    )
