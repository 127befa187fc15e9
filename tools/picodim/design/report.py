"""A finished design as a table for people, or as JSON."""

import itertools
import json
import textwrap

from picodim.design.inputs import option
from picodim.design.sheet import Row, Sheet, quantity

WIDTH = 100


def as_table(sheet: Sheet) -> str:
    inputs = sheet.inputs
    lines = [f"{sheet.chip}, with {sheet.series} resistors (* marks a part to fit)"]
    label_width = max(len(row.label) for row in sheet.rows.values())
    for section, rows in itertools.groupby(sheet.rows.values(), lambda row: row.section):
        lines += ["", section, *(_line(row, label_width) for row in rows)]
    defaults = [
        f"{option(name)}={value:.4g}"
        for name, value in inputs.used.items()
        if name not in inputs.given
    ]
    lines += ["", "Notes"]
    for note in [f"Assumed: {' '.join(defaults) or 'nothing'}", *sheet.notes]:
        lines += textwrap.wrap(
            note, WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )
    return "\n".join(lines)


def _line(row: Row, label_width: int) -> str:
    value = quantity(row.value, row.unit)
    if row.ideal is None:
        return f"    {row.label:{label_width}}  {value}"
    ideal = quantity(row.ideal, row.unit)
    rounded_from = "" if ideal == value else f"(ideal {ideal})"
    return f"  * {row.label:{label_width}}  {value:12}{rounded_from}".rstrip()


def as_json(sheet: Sheet) -> str:
    document = {
        "chip": sheet.chip,
        "series": sheet.series,
        "inputs": sheet.inputs.used,
        "results": {key: row._asdict() for key, row in sheet.rows.items()},
        "broken": sheet.broken,
        "notes": sheet.notes,
    }
    return json.dumps(document, indent=2)
