"""From a drill's events, as they arrived, to the cascade, generation by generation."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from dashboard.store.drills import Event, Setup


@dataclass(frozen=True)
class LiveCascade:
    """A drill's cascade so far, in the form that `Model.forecast` takes."""

    entries: list[Event]  # in order of time
    generation_of: list[int]  # for each entry
    observed: dict[str, list[float | None]]  # None where a type was not reported
    names: list[tuple[str, ...]]  # by generation, of those counted outages that have one
    filling: bool  # the newest generation may still grow
    ended: bool
    outcome: float | None  # the target's final total, if it was told

    @property
    def generations(self) -> int:
        """How many have begun, counting one that is still filling."""
        return max(map(len, self.observed.values()), default=0)

    def reported(self, name: str) -> float:
        """A type's total so far, in its own measure; 0 if it was never reported."""
        return sum(amount or 0 for amount in self.observed.get(name, ()))


def standing(events: Sequence[Event]) -> list[Event]:
    """Those that were not undone, in the order in which they arrived."""
    undone = {event.entry for event in events if event.kind == "undo"}
    return [e for e in events if e.kind != "undo" and e.id not in undone and e.entry not in undone]


def entries_of(events: Sequence[Event]) -> list[Event]:
    """With undos and corrections applied, in order of time. An end stays last."""
    entries: dict[str, Event] = {}
    for event in standing(events):
        if event.kind == "correct":
            changed = {name: getattr(event, name) for name in ("time", "amounts", "name", "names")}
            entries[event.entry] = replace(entries[event.entry], **changed)
        else:
            entries[event.id] = event
    return sorted(entries.values(), key=lambda entry: (entry.kind == "end", entry.time))


def cascade_of(setup: Setup, entries: Sequence[Event], now: float | None = None) -> LiveCascade:
    """At the time `now`; without it, just as the last entry was made.

    Only the counted type opens a generation by the clock. MW is reported late, and belongs to
    the outages before it.
    """
    generations: list[dict[str, float]] = []
    names: list[tuple[str, ...]] = []
    generation_of, closed, latest, outcome = [], True, None, None
    for entry in entries:
        if entry.kind == "outage":
            counts = bool(entry.amounts.get(setup.counted))
            late = bool(
                latest and setup.gap_seconds and entry.time - latest.time > setup.gap_seconds
            )
            closed = closed or (counts and entry.follows == len(generations) - 1)
            if (
                not generations
                or setup.replay
                or (counts and (closed or late) and _has(generations[-1], setup))
            ):
                generations.append({setup.counted: 0})
                names.append(())
            for name, amount in entry.amounts.items():
                generations[-1][name] = generations[-1].get(name, 0) + amount
            if counts:
                closed, latest = False, entry
                names[-1] += entry.all_names
        else:
            closed, outcome = True, entry.amounts.get(setup.target)
        generation_of.append(max(len(generations) - 1, 0))
    # By our own clock, since a feed's times may be those of a simulation.
    heard = max(
        (entry.received for entry in entries if entry.amounts.get(setup.counted)), default=None
    )
    timed_out = bool(now and heard and setup.gap_seconds and now - heard > setup.gap_seconds)
    types = dict.fromkeys(name for generation in generations for name in generation)
    return LiveCascade(
        list(entries),
        generation_of,
        {name: [generation.get(name) for generation in generations] for name in types},
        names,
        filling=bool(generations)
        and not setup.replay
        and (not (closed or timed_out) or latest is None),
        ended=bool(entries) and entries[-1].kind == "end",
        outcome=outcome,
    )


def _has(generation: dict[str, float], setup: Setup) -> bool:
    """MW that came before any outage waits for the first of them."""
    return bool(generation[setup.counted])
