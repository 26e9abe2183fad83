"""What to tell the user about a search that was cut short."""

import math

_LONGER = 5
_STEP_S = 30


def first_draft(stop_reason: str, runtime_s: float, iterations: int) -> str:
    """Say that a plan is a first draft, and how to get a better one."""
    remedy = "Run it again, and let it finish"
    if stop_reason == "time":
        seconds = _STEP_S * math.ceil(_LONGER * max(runtime_s, 1) / _STEP_S)
        remedy = f"Give it longer, such as --time-limit {seconds}"
    elif stop_reason == "iterations":
        remedy = f"Give it more, such as --iterations {max(_LONGER * iterations, 100)}"
    return f"First draft only: the search was cut short long before it had settled. {remedy}."
