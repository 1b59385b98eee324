"""Which generation, and of which type, a column of a wide table holds."""

import re
from collections import defaultdict

from engine.reading.columns.numbers import looks_numeric
from engine.reading.columns.table import Table, is_unnamed
from engine.text.wording import words_of

_STAGES = ("generation", "gen", "stage", "step", "round", "tier", "iteration", "iter", "g", "z")
_STAGE = f"(?:{'|'.join(_STAGES)})"
_NUMBERED = re.compile(
    rf"(?P<before>.*?)[\W_]*(?:(?<![a-z]){_STAGE}[\W_]*)?(?P<number>[0-9]{{1,5}})\)?"
    rf"|{_STAGE}[\W_]*(?P<leading>[0-9]{{1,5}})[\W_]+(?P<after>\D+)",
    re.IGNORECASE,
)
_DEFAULT_TITLES = ("var", "v", "x", "col", "column")  # what MATLAB, R and spreadsheets put in
_INITIAL = {"initial", "init", "initiating", "trigger", "triggering"}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")


def generation_columns(table: Table) -> dict[str, dict[int, str]]:
    """By type, the columns with headers like 'gen 2', 'lines_g2' or 'Initial', by their number."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    columns = [c for c in table.columns if not is_unnamed(c) and looks_numeric(table, c)]
    for column in columns:
        words = [word for word in words_of(column) if word not in _STAGES]
        if found := _NUMBERED.fullmatch(column[:200]):
            name = (found["before"] or found["after"] or "").strip()
            name = "" if name.casefold() in _DEFAULT_TITLES else name
            groups[name][int(found["number"] or found["leading"])] = column
        elif len(words) == 1 and words[0] in _ORDINALS:
            groups[""][_ORDINALS.index(words[0]) + 1] = column
    kept = {
        name: group
        for name, group in groups.items()
        if min(group) <= 1 and (len(group) > max(group) / 2 or len(group) > 2)
    }
    before = min((min(group) for group in kept.values()), default=0) - 1
    for column in (c for c in columns if _INITIAL & set(words_of(c))):
        rest = set(words_of(column)) - _INITIAL - set(_STAGES)
        for name, group in kept.items():
            is_its = rest == set(words_of(name)) or (
                len(kept) == 1 and rest <= {"outages", "lines"}
            )
            if is_its and before not in group and column not in group.values():
                group[before] = column
    return kept
