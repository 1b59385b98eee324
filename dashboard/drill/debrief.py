"""A drill's record: every event, with the forecast that the room saw after it."""

import math
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from dashboard.drill.cascade import cascade_of, entries_of
from dashboard.drill.forecast import forecast_of, models_of, paper_clo
from dashboard.store.drills import Drill, Event

_MOST_FORECASTS = 400


def spread_over(count: int, most: int) -> list[int]:
    """Up to about `most` of 1 … count, with the last. They stay the same as `count` grows."""
    stride = 1 << max(math.ceil(count / most) - 1, 0).bit_length()
    return sorted({*range(stride, count, stride), count} - {0})


def timeline(drill: Drill, events: list[Event], p_conf: float) -> pd.DataFrame:
    """A row for each event, in order of arrival, with the forecast as it then stood.

    In a long drill only some rows, spread over its length, get a forecast.
    """
    setup, types = drill.setup, models_of(drill)[0].types
    outcome = cascade_of(setup, entries_of(events)).outcome
    forecast_at = set(spread_over(len(events), _MOST_FORECASTS))
    rows = []
    for count, event in enumerate(events, 1):
        row: dict[str, Any] = {
            "time": iso_time(time_of(event)),
            "id": event.id,
            "kind": event.kind,
            "entry": event.entry,
            "name": "; ".join(event.all_names),
        }
        row |= {f"entered {name}": event.amounts.get(name) for name in types}
        row |= dict.fromkeys(("generation", "likely", "bound", "paper_clo", "chance_stopped"))
        if count in forecast_at:
            cascade = cascade_of(setup, entries_of(events[:count]))
            row["generation"] = max(cascade.generations - 1, 0)
            if not isinstance(found := forecast_of(drill, cascade), str):
                row |= {
                    "likely": found.median,
                    "bound": found.bound(p_conf),
                    "chance_stopped": found.stopped,
                }
                row["paper_clo"] = paper_clo(drill, cascade, p_conf)
        # Once the outcome is told, a forecast of it is no longer one.
        is_scored = count in forecast_at and cascade.outcome is None and row["bound"] is not None
        held = None if outcome is None or not is_scored else outcome <= row["bound"]
        rows.append(row | {"p_conf": p_conf, "outcome": outcome, "bound_held": held})
    return pd.DataFrame(rows)


def time_of(event: Event) -> float:
    """A correction's own time is that of the entry, which it may have moved."""
    return event.received if event.kind == "correct" else event.time


def iso_time(seconds: float) -> str:
    """Seconds since 1970 as ISO 8601 in UTC, to the millisecond."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
