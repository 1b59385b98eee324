"""A timestamped outage log, to outages on a timeline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import ReadError
from engine.reading.columns.cells import is_unknown, text_of
from engine.reading.columns.components import JOINER, columns_in, component_names, name_column
from engine.reading.columns.ids import cascade_ids
from engine.reading.columns.numbers import check_magnitude, parse_numbers, zero_where_unknown
from engine.reading.columns.table import Table, is_unnamed
from engine.reading.columns.time_parts import with_joined_parts, with_suffixes
from engine.reading.columns.time_spellings import DAY
from engine.reading.columns.times import parse_times
from engine.reading.logs import log_columns, record
from engine.reading.logs.ends import end_column, end_seconds
from engine.reading.logs.timeline import Outages
from engine.reading.options import Options
from engine.reading.report import Notes, row_list
from engine.support.arrays import Array
from engine.text.wording import listing, names, number, plural, quoted, stated_measure

_TO_MW = {"kW": 1e-3, "GW": 1e3}


def read_log(table: Table, options: Options, notes: Notes, chosen: dict[str, Any]) -> Outages:
    """Keep a log's forced outages, merge rows that share an id, and time each by its first row.

    Fills `chosen` with each choice before it is acted on, so that a failure can be mended. Raises
    `ReadError` if there are no start times, no row is kept, or nothing is counted or summed.
    """
    table = with_joined_parts(table)
    time = _column(table, options.time_column, log_columns.start_column(table))
    chosen["time_column"] = time
    if not time:
        raise ReadError(
            f"{table.name} has no column of dates among {names(table.columns)}. "
            "Pick the column with each outage's start (`time_column`)."
        )
    clock = _column(table, options.clock_column, log_columns.clock_column(table, time))
    identity = _column(table, options.id_column, log_columns.id_column(table))
    keep = log_columns.forced_filter(table) if options.keep is None else options.keep
    counted = log_columns.counted_type(table) if options.count_as is None else options.count_as
    sums = _sums(table, options, counted)
    chosen.update(clock_column=clock, id_column=identity, keep=keep, count_as=counted)
    grouping = _column(table, options.cascade_column, log_columns.cascade_column(table))
    chosen.update(sum_columns=list(sums), cascade_column=grouping)
    end = _column(table, options.end_column, end_column(table, time))
    component = options.component_column
    if component is None:
        component = name_column(table, {time, clock, end, identity, grouping, *keep, *sums})
    component = JOINER.join(columns_in(table, component)) if component else ""
    chosen.update(end_column=end, component_column=component)
    if not counted and not sums:
        raise ReadError(
            f"Nothing is counted or summed in {table.name}. Count its rows, or sum one."
        )

    notes.say(
        f"Read as an outage log of {plural(len(table), 'row')}, with start times from "
        f"{listing(quoted(column) for column in (time, clock) if column)}."
    )
    table = _filtered(table, keep, notes)
    times = parse_times(with_suffixes(table, clock or time, notes), time, clock, options, notes)
    chosen["day_first"] = times.day_first
    ends = end_seconds(table, end, times, options)[~np.isnan(times.seconds)]
    table, seconds = _timed(table, times.seconds, time, notes)
    outage = _outage_of_rows(table, identity, seconds, notes)
    cascades = None
    if grouping:
        notes.say(f"Cascades are as {quoted(grouping)} names them (`cascade_column`).")
        cascades = cascade_ids(table, grouping)

    first = pd.Series(seconds).groupby(outage).idxmin().to_numpy()
    amounts = {counted: np.ones(len(first))} if counted else {}
    if counted:
        notes.say(f"Its {plural(len(first), 'outage')} count as the type {quoted(counted)}.")
    for column, name in sums.items():
        summed = _amount_per_outage(table, column, name, outage, options, notes)
        amounts[name] = amounts.get(name, 0) + summed
    if unused := [column for column in log_columns.power_columns(table) if column not in sums]:
        notes.say(f"Not summed: {names(unused)}. To add one, set `sum_columns`.")
    labels, label = np.zeros(0, dtype=object), np.full(len(table), -1)
    if component and counted:
        labels, label = component_names(table, component)
        notes.say(f"Each outage is named by {quoted(component)} (`component_column`).")
    # An outage lasts until the last row of the component that names it has ended.
    last_end = np.full(len(first), np.nan)
    np.fmax.at(last_end, outage, np.where(label == label[first][outage], ends, np.nan))
    texts, index = table.distinct(identity) if identity else (None, first)
    return Outages(
        name=table.name,
        seconds=seconds[first],
        ends=last_end,
        labels=labels,
        label=label[first],
        descriptions=record.descriptions(
            table, first, {time, clock, end, identity, grouping, component, *sums, *unused}
        ),
        period=record.period_of(seconds[first], last_end),
        in_utc=times.in_utc,
        is_dated=times.is_dated,
        amounts=amounts,
        summed=frozenset(sums.values()),
        ids=None if texts is None else texts[index[first]],
        columns=frozenset(c.casefold() for c in table.columns if not is_unnamed(c)),
        counted=counted if options.count_as is None else "",
        cascades=cascades and (cascades[0], cascades[1][first]),
    )


def _column(table: Table, given: str | None, detected: str | None) -> str:
    return (detected or "") if given is None else given and table.column(given)


def _sums(table: Table, options: Options, counted: str) -> dict[str, str]:
    """Columns to sum, each with the name of its type."""
    given = options.sum_columns
    if isinstance(given, Mapping):
        return {table.column(column): name for column, name in given.items()}
    lost = log_columns.lost_power_column(table)
    columns = ([lost] if lost else []) if given is None else [table.column(c) for c in given]
    standard = "generation_lost_mw" if counted == "generator_outages" else "load_shed_mw"
    return {column: standard if column == lost else column for column in columns}


def _filtered(table: Table, keep: Mapping[str, Sequence[str] | str], notes: Notes) -> Table:
    if not keep:
        notes.say("Every row was kept. If some are planned outages, filter them out (`keep`).")
    for wanted, values in keep.items():
        column = table.column(wanted)
        texts, index = table.distinct(column)
        allowed = {text_of(value).casefold() for value in values}
        kept = np.array([text.casefold() in allowed for text in texts], dtype=bool)
        if not kept.any():
            raise ReadError(
                f"No row of {table.name} is left by the row filter: {quoted(column)} holds only "
                f"{names(list(texts), 8)}. Change which rows are kept (`keep`)."
            )
        rows = np.bincount(index)
        left_out = np.flatnonzero(~kept)
        dropped = [f"{rows[k]:,} {quoted(texts[k])}" for k in left_out[:6]]
        dropped += [f"{rows[left_out[6:]].sum():,} others"] * (len(left_out) > 6)
        notes.say(
            f"Kept the {plural(int(rows[kept].sum()), 'row')} where {quoted(column)} is "
            f"{listing(map(quoted, texts[kept][:8]), 'or')}"
            + (f"; dropped {listing(dropped)}." if dropped else ".")
        )
        table = table.where(kept[index])
    return table


def _timed(table: Table, seconds: Array, column: str, notes: Notes) -> tuple[Table, Array]:
    unknown = np.isnan(seconds)
    if unknown.all():
        raise ReadError(f"{table.name} has no times in {quoted(column)}. Pick another column.")
    if unknown.any():
        notes.warn(f"Dropped {row_list(table.rows[unknown])}: the start time is not known.")
    seconds = seconds[~unknown]
    if len(seconds) > 1 and not (seconds % DAY).any():
        notes.warn(
            f"{quoted(column)} has dates but no time of day, so a day's outages all fall into "
            "one generation and none can propagate. Pick the time of day (`clock_column`)."
        )
    return table.where(~unknown), seconds


def _outage_of_rows(table: Table, identity: str, seconds: Array, notes: Notes) -> Array:
    """Number the outages from 0; rows that share an id, such as a line's taps, are one."""
    if not identity:
        notes.say("There is no outage id, so each row is one outage (`id_column`).")
        cells = {c: column for c, column in table.cells.items() if not is_unnamed(c)}
        if len(cells) > 1 and (again := pd.DataFrame(cells).duplicated().to_numpy()).any():
            notes.warn(
                f"Duplicate rows: {row_list(table.rows[again])} repeat an earlier row exactly, "
                "and were counted as outages of their own. Delete any that are copies."
            )
        return np.arange(len(table))
    texts, index = table.distinct(identity)
    anonymous = np.array([is_unknown(text) for text in texts], dtype=bool)[index]
    order = np.lexsort((seconds, index))
    same_id = (np.diff(index[order]) == 0) & ~anonymous[order][1:]
    reused = same_id & (np.diff(seconds[order]) > DAY)
    outage = np.empty(len(table), dtype=np.int64)
    outage[order] = np.concatenate([[0], np.cumsum(~same_id | reused)])
    notes.say(
        f"Rows that share {quoted(identity)} are one outage: {plural(len(table), 'row')} "
        f"give {outage.max() + 1:,}."
    )
    if reused.any():
        notes.warn(
            f"The id on {row_list(np.sort(table.rows[order][1:][reused]))} was also used more "
            "than a day before, so it was taken as another outage. Check `id_column`."
        )
    return outage


def _amount_per_outage(
    table: Table, column: str, name: str, outage: Array, options: Options, notes: Notes
) -> Array:
    values, _ = parse_numbers(table, column, options, notes)
    check_magnitude(table, column, values)
    if (negative := values < 0).any():
        notes.warn(
            f"{quoted(column)} is negative on {row_list(table.rows[negative])}; taken as unknown."
        )
        values = np.where(negative, np.nan, values)
    known = int((~np.isnan(values)).sum())
    values = zero_where_unknown(table, column, values, notes)
    if stated_measure(name) == "MW":
        values = values * _TO_MW.get(stated_measure(column), 1)
    # Rows of one outage often each repeat its whole amount.
    repeated = pd.DataFrame({"outage": outage, "value": values}).duplicated().to_numpy()
    if (repeated := repeated & (values > 0)).any():
        notes.warn(
            f"On {row_list(table.rows[repeated])}, {quoted(column)} repeats an amount of the "
            "same outage, and was counted once. To sum every row, clear `id_column`."
        )
    summed = np.bincount(outage, np.where(repeated, 0, values))
    notes.say(
        f"{quoted(column)} is summed as the type {quoted(name)}: "
        f"{plural(known, 'number')}, {number(summed.sum())} in all."
    )
    return summed
