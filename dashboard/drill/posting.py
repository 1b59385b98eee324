"""Checking what is posted to a drill, and storing it."""

import secrets
import time
from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Literal

import msgspec

from dashboard.drill.cascade import cascade_of, entries_of, standing
from dashboard.drill.forecast import models_of
from dashboard.store import Store
from dashboard.store.database import ConflictError
from dashboard.store.drills import Drill, Event
from dashboard.store.names import LONGEST_NAME, tidy_name
from engine.errors import SettingError
from engine.support import checks
from engine.text.wording import phrase, quoted

MOST_EVENTS = 20_000
MOST_AT_ONCE = 500
_MOST_COUNT, _MOST_AMOUNT = 1000, 1e7
_LATEST = 4e9  # the year 2096: anything later is probably in milliseconds

Text = Annotated[str, msgspec.Meta(max_length=LONGEST_NAME)]


class Posted(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """docs/drill.md describes each field."""

    id: Text | int = ""
    kind: Literal["outage", "next", "end", "undo", "correct", "step"] = "outage"
    amounts: dict[str, float] | None = None
    name: Text | None = None
    time: float | Text | None = None
    entry: Text | int = ""
    names: Annotated[list[Text], msgspec.Meta(min_length=1, max_length=_MOST_COUNT)] | None = None
    follows: Annotated[int, msgspec.Meta(ge=0, le=MOST_EVENTS)] | None = None


def post(
    store: Store, drill: Drill, posted: Sequence[Posted], delay: float = 0
) -> list[dict[str, object]]:
    """`delay` is how long ago these happened, for those that give no time."""
    if not 0 < len(posted) <= MOST_AT_ONCE:
        raise SettingError(
            f"The list holds {len(posted):,} events. Post 1 to {MOST_AT_ONCE} at once."
        )
    ids = [str(each.id) or secrets.token_hex(8) for each in posted]

    def admit(place: int, earlier: list[Event]) -> Event:
        if len(earlier) >= MOST_EVENTS:
            raise ConflictError(f"This drill has reached {MOST_EVENTS:,} events. Start another.")
        try:
            return _event(drill, ids[place], posted[place], earlier, delay)
        except SettingError as error:
            where = f"Event {place + 1}: " * (len(posted) > 1)
            raise SettingError(f"{where}{error}") from None

    contents = [msgspec.to_builtins(msgspec.structs.replace(each, id="")) for each in posted]
    added = store.drills.append(drill.id, list(zip(ids, contents, strict=True)), admit)
    is_first = [ids.index(event_id) == place for place, event_id in enumerate(ids)]
    return [
        {"id": i, "repeat": not (first and i in added)}
        for i, first in zip(ids, is_first, strict=True)
    ]


def _event(
    drill: Drill, event_id: str, posted: Posted, earlier: list[Event], delay: float
) -> Event:
    now, entries = time.time(), entries_of(earlier)
    last = max((entry.time for entry in entries), default=0)
    when = (
        _seconds(posted.time)
        if posted.time is not None
        else now - delay
        if delay
        else max(now, last)
    )
    name, names = tidy_name(posted.name or ""), _names(posted)
    if names and drill.setup.counted not in (posted.amounts or {}):
        counted = {drill.setup.counted: float(len(names))}
        posted = msgspec.structs.replace(posted, amounts=counted | (posted.amounts or {}))
    if posted.kind in ("undo", "correct"):
        changed = _entry_meant(posted, standing(earlier) if posted.kind == "undo" else entries)
        if posted.kind == "undo":
            return Event(event_id, "undo", when, now, entry=changed.id)
        if drill.setup.replay or changed.kind == "next":
            raise ConflictError("That entry holds nothing to correct. Undo it instead.")
        amounts = (
            changed.amounts if posted.amounts is None else _amounts(drill, posted, changed.kind)
        )
        _check_outcome(drill, changed.kind, amounts, entries)
        if posted.name is None and not names:
            name, names = changed.name, changed.names
        _check_count(drill, amounts, names)
        return Event(
            event_id,
            "correct",
            changed.time if posted.time is None else when,
            now,
            amounts,
            name,
            changed.id,
            names,
        )

    end = next((entry for entry in entries if entry.kind == "end"), None)
    if end and (posted.kind in ("end", "step") or when >= end.time):
        raise ConflictError(
            "The cascade has ended. Undo the end to go on, or give a time before it."
        )
    if (posted.kind == "step") != bool(drill.setup.replay):
        raise ConflictError(
            "A replay takes its outages from the record. Post the kind 'step'."
            if drill.setup.replay
            else "Only a replay has steps. Post the kind 'outage'."
        )
    if posted.kind == "step":
        return _step(drill, event_id, len(entries), max(now, last))
    if posted.kind != "outage" and not any(entry.kind == "outage" for entry in entries):
        raise ConflictError("Nothing has happened yet. Record an outage first.")
    if posted.kind == "end" and when < last:
        raise ConflictError("That end is earlier than an entry. Give a later time, or none.")
    amounts = _amounts(drill, posted, posted.kind)
    _check_outcome(drill, posted.kind, amounts, entries)
    _check_count(drill, amounts, names)
    return Event(event_id, posted.kind, when, now, amounts, name, "", names, posted.follows)


def _names(posted: Posted) -> tuple[str, ...]:
    names = tuple(map(tidy_name, posted.names or ()))
    if names and posted.name:
        raise SettingError("The event has both `name` and `names`. Put every line in `names`.")
    if not all(names):
        raise SettingError("One of `names` is empty. Count a line with no name in `amounts`.")
    return names


def _check_count(drill: Drill, amounts: dict[str, float], names: tuple[str, ...]) -> None:
    if len(names) > (count := amounts.get(drill.setup.counted, 0)):
        raise SettingError(
            f"The entry names {len(names)} but counts {count:g} {phrase(drill.setup.counted)}. "
            "Raise the count, or give fewer names."
        )


def _check_outcome(
    drill: Drill, kind: str, amounts: dict[str, float], entries: list[Event]
) -> None:
    if kind == "end" and amounts:
        scale = models_of(drill)[0].scale(drill.setup.target)
        reported = cascade_of(drill.setup, entries).reported(scale.name)
        if amounts[scale.name] < reported - 1e-6:
            raise ConflictError(
                f"That final total is less than the {scale.say(reported)} already reported. "
                "Correct one or the other."
            )


def _step(drill: Drill, event_id: str, done: int, when: float) -> Event:
    """The next generation's count. The other types stay hidden until the end."""
    setup, now = drill.setup, time.time()
    assert setup.replay
    if done < len(setup.replay):
        amounts = {setup.counted: setup.replay[done][setup.counted]}
        names = tuple(setup.replay_names[done]) if setup.replay_names else ()
        return Event(event_id, "outage", when, now, amounts, names=names)
    total = sum(generation[setup.target] for generation in setup.replay)
    return Event(event_id, "end", when, now, {setup.target: total})


def _entry_meant(posted: Posted, among: list[Event]) -> Event:
    if posted.entry == "" and posted.kind == "correct":
        raise SettingError("A correction needs `entry`: the id of the event to correct.")
    for event in reversed(among):
        if str(posted.entry) in ("", event.id):
            return event
    raise ConflictError(
        f"There is no entry {quoted(posted.entry)}, or it was undone. Check its id."
        if posted.entry != ""
        else "There is nothing to undo."
    )


def _amounts(drill: Drill, posted: Posted, kind: str) -> dict[str, float]:
    model, setup = models_of(drill)[0], drill.setup
    if not posted.amounts:
        if kind == "outage" and posted.amounts is not None:
            raise SettingError("The entry is empty. Give at least one amount.")
        return {setup.counted: 1} if kind == "outage" else {}
    if kind == "next" or (kind == "end" and set(posted.amounts) != {setup.target}):
        allowed = (
            f"only the final total of {quoted(setup.target)}" if kind == "end" else "no amounts"
        )
        raise SettingError(f"The kind {quoted(kind)} takes {allowed}. Post the rest as an outage.")
    for name, amount in posted.amounts.items():
        what = f"The amount of {phrase(name)}"
        if model.scale(name).unit:
            checks.finite_number(amount, what, 0, _MOST_AMOUNT)
        else:
            checks.whole_number(amount, what, 0, _MOST_COUNT if kind == "outage" else _MOST_AMOUNT)
    if kind == "outage" and posted.amounts == {setup.counted: 0}:
        raise SettingError(
            f"The entry holds 0 {phrase(setup.counted)} and nothing else. Give 1 or more."
        )
    return posted.amounts


def _seconds(given: float | str) -> float:
    example = "Give seconds, or a time with its offset, such as 2026-03-01T14:05:00Z."
    try:
        moment = datetime.fromisoformat(given) if isinstance(given, str) else None
    except ValueError:
        raise SettingError(f"The time {quoted(given)} cannot be read. {example}") from None
    if moment and moment.tzinfo is None:
        raise SettingError(f"The time {quoted(given)} has no UTC offset. {example}")
    seconds = moment.timestamp() if moment else float(given)
    if not 0 <= seconds <= _LATEST:
        raise SettingError(f"The time {quoted(given)} is not between 1970 and 2096. {example}")
    return seconds
