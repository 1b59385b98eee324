"""Which type is usually known, and which is usually asked about."""

from collections.abc import Collection, Sequence

from engine.text.wording import words_of

_LINES = {"line", "lines", "branch", "branches", "circuit", "circuits"}


def in_usual_order(types: Sequence[str], amounts: Collection[str]) -> list[str]:
    """Line outages or another count first, then amounts such as MW, then the rest."""
    known = min(types, key=lambda name: (name in amounts, not _LINES & set(words_of(name))))
    return sorted(types, key=lambda name: (name != known, name not in amounts))
