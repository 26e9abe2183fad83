"""The exceptions and warnings that the package raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class EvrpError(Exception):
    """The base of every error that the package raises on purpose."""


class InputError(EvrpError, ValueError):
    """A problem, plan, state, option or file is wrong; the message says where and how to fix it."""


class MissingExtraError(EvrpError, ImportError):
    """A feature needs an optional dependency; the message names the extra to install."""


class InputWarning(UserWarning):
    """The input was usable, but something was assumed or looks like a mistake."""


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known word closest to a mistyped one."""
    words = list(known)
    if close := get_close_matches(word, words, n=1):
        return f"Did you mean {close[0]!r}?"
    if not words:
        return "There are none to choose from."
    shown = ", ".join(map(repr, words[:12]))
    return f"Use one of {shown}{', ...' if len(words) > 12 else ''}."
