"""The one error that a user can put right."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or settings. The message says where, what, and what to do; the command line exits 2."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all.

    >>> suggestion("line_fil", ["budget", "line_fill"])
    'Did you mean "line_fill"?'
    """
    choices = list(known)
    nearest = get_close_matches(word, choices, n=1, cutoff=0.5)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from: {', '.join(choices)}."
