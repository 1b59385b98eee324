"""What an operator presses, and the entries so far. assets/drill.js posts them."""

import json
from typing import Any

from dash import html

from dashboard.drill.cascade import LiveCascade
from dashboard.pages import blocks, inputs
from dashboard.store.drills import Drill, Event
from engine import Model
from engine.text.wording import listing, singular

_LISTED = 12


def layout(drill: Drill, model: Model) -> list[Any]:
    """The keys and the detailed form of a live drill, or Next, Play and Undo for a replay."""
    setup = drill.setup
    undo = _key("Undo", {"kind": "undo"}, "u")
    if setup.replay:
        play = html.Button(
            ["Play", html.Kbd("P")],
            type="button",
            className="button large",
            **inputs.attributes(data_play="yes", data_key="p", aria_pressed="false"),
        )
        step = _key("Next generation", {"kind": "step"}, "n", "main huge")
        return [html.Div([step, html.Div([play, undo], className="keys")], className="stack")]

    counted = model.scale(setup.counted)
    one = counted.say_named(counted.step) if counted.unit else f"1 {singular(counted.name)}"

    def several(count: int, label: str, keys: str, style: str) -> html.Button:
        return _key(label, {"amounts": {counted.name: count * counted.step}}, keys, style)

    more = [several(n, f"+{n}", str(n), "large") for n in range(2, 10)]
    boxes = [
        inputs.field(
            f"amount-{j}",
            f"{s.axis_title}",
            id=f"amount-{j}",
            type="number",
            min=0,
            step="any" if s.unit else 1,
        )
        for j, s in enumerate(model.scales)
    ]
    name = inputs.field(
        "name", "Name of the line", id="entry-name", placeholder="Type a few letters"
    )
    matches = html.Ul(
        id="matches", role="listbox", hidden=True, **inputs.attributes(aria_label="Matching lines")
    )
    buttons = [
        inputs.submit("Record", "main"),
        html.Button(
            "Cancel the correction", type="reset", className="button quiet while-correcting"
        ),
    ]
    detailed = html.Form(
        [
            html.Div(
                "Correcting an entry. Change it, then press Record.",
                className="notice info while-correcting",
            ),
            html.Div([name, matches], className="line-picker"),
            html.Div(boxes, className="side-by-side"),
            html.Div(
                [
                    *buttons,
                    html.Span(
                        [
                            "Only what is new. ",
                            html.Kbd("F"),
                            " finds a line, ",
                            html.Kbd("M"),
                            " amounts.",
                        ],
                        className="help",
                    ),
                ],
                className="row-of centred",
            ),
        ],
        id="entry",
        className="stack",
        **inputs.attributes(
            data_types=json.dumps(model.types),
            data_counted=counted.name,
            aria_label="A detailed entry",
        ),
    )
    return [
        several(1, f"+ {one}", "l 1", "main huge"),
        html.Div(more, className="keys counts"),
        html.Div(
            [
                _key("Next generation", {"kind": "next"}, "n"),
                undo,
                _key("Cascade ended", {"kind": "end"}, "e"),
            ],
            className="keys",
        ),
        detailed,
    ]


def _key(label: str, event: dict[str, Any], keys: str, style: str = "large") -> html.Button:
    data = inputs.attributes(data_event=json.dumps(event), data_key=keys, aria_keyshortcuts=keys)
    hint = (
        []
        if label[1:] == keys
        else [html.Kbd(keys[0].upper(), **inputs.attributes(aria_hidden="true"))]
    )
    return html.Button([label, *hint], type="button", className=f"button {style}", **data)


def described(event: Event, model: Model) -> str:
    """An event in a few words, such as "2 line outages (North-Mill)"."""
    amounts = listing(model.scale(name).say_named(x) for name, x in event.amounts.items())
    said = f"{amounts} ({', '.join(event.all_names)})" if event.all_names else amounts
    return {
        "outage": said,
        "next": "Next generation",
        "end": "Cascade ended" + f", with {said} in all" * bool(amounts),
        "undo": "Undo",
        "correct": f"Corrected to {said or 'no final total'}",
    }[event.kind]


def entries(drill: Drill, cascade: LiveCascade, model: Model) -> Any:
    """The latest entries, newest first; in a live drill each can be corrected or removed."""
    if not cascade.entries:
        return html.P("Nothing has happened yet.", className="muted")
    rows = [
        [
            blocks.moment(entry.time),
            generation,
            described(entry, model),
            *([] if drill.setup.replay else [_tools(drill, entry)]),
        ]
        for entry, generation in list(zip(cascade.entries, cascade.generation_of, strict=True))[
            : -_LISTED - 1 : -1
        ]
    ]
    older = len(cascade.entries) - len(rows)
    table = blocks.table(["Time", "Generation", "Entry", "Change"][: len(rows[0])], rows, "words")
    return [
        table,
        html.P(f"{older:,} earlier entries are in the debrief.", className="help")
        if older
        else None,
    ]


def _tools(drill: Drill, entry: Event) -> html.Div:
    def tool(label: str, **data: Any) -> html.Button:
        encoded = inputs.attributes(**{name: json.dumps(value) for name, value in data.items()})
        return html.Button(label, type="button", className="button link", **encoded)

    amounts = entry.amounts or dict.fromkeys([drill.setup.target])
    label = "Correct" if entry.amounts else "Give the final total"
    name = None if entry.names else entry.name  # the form has room for one
    correct = tool(label, data_correct={"entry": entry.id, "amounts": amounts, "name": name})
    remove = tool("Remove", data_event={"kind": "undo", "entry": entry.id})
    return html.Div([remove] if entry.kind == "next" else [correct, remove], className="row-of")
