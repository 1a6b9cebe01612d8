"""A workbook to fill in with one's own grid."""

import io
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Font

_BUS_COLUMNS = {
    "bus": "Required: a number, or a text id.",
    "name": "Shown beside the number.",
    "kv": "Nominal voltage in kV.",
    "type": "slack, PV (has a generator) or PQ.",
    "load_mw": "A bus with no load and no generator is a zero-injection bus.",
    "load_mvar": "Reactive load in Mvar.",
    "generation_mw": "Output of the generators in service.",
    "area": "Lets a study be limited to some areas.",
    "substation": "Buses with the same name here share a substation.",
    "latitude": "In degrees. Leave both empty to have the grid laid out for you.",
    "longitude": "In degrees, negative to the west.",
}
_BUSES = [
    [1, "Dam", 230, "slack", 0, 0, 130, "North", "Dam"],
    [2, "Ridge", 230, "PQ", 0, 0, 0, "North", "Ridge"],
    [3, "Harbour 230", 230, "PV", 40, 10, 60, "South", "Harbour"],
    [4, "Harbour 115", 115, "PQ", 90, 30, 0, "South", "Harbour"],
    [5, "Mill", 115, "PQ", 60, 15, 0, "South", "Mill"],
]
_BRANCH_COLUMNS = {
    "from": "Required: a bus of the bus sheet.",
    "to": "Required: a bus of the bus sheet.",
    "circuit": "Tells parallel circuits apart.",
    "r_pu": "Resistance, per unit on 100 MVA. For ohms, call the column r_ohm.",
    "x_pu": "Reactance, per unit on 100 MVA. For ohms, call the column x_ohm.",
    "b_pu": "Total line charging, per unit on 100 MVA.",
    "tap": "A transformer's ratio at its 'from' end, per unit. Empty on a line.",
    "shift_deg": "A transformer's phase shift in degrees.",
    "status": "1 in service, 0 out of service.",
}
_BRANCHES = [
    [1, 2, "1", 0.01, 0.08, 0.15, None, None, 1],
    [1, 3, "1", 0.02, 0.12, 0.22, None, None, 1],
    [2, 3, "1", 0.01, 0.06, 0.11, None, None, 1],
    [3, 4, "1", 0.002, 0.05, 0, 1.025, 0, 1],
    [4, 5, "1", 0.03, 0.14, 0.03, None, None, 1],
    [4, 5, "2", 0.03, 0.14, 0.03, None, None, 1],
]


def table_template() -> bytes:
    """An XLSX file with a five-bus example on its bus and branch sheets."""
    book = Workbook()
    book.remove(book.worksheets[0])
    _fill(book.create_sheet("bus"), _BUS_COLUMNS, _BUSES)
    _fill(book.create_sheet("branch"), _BRANCH_COLUMNS, _BRANCHES)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, columns: dict[str, str], rows: list[Any]) -> None:
    for row in (list(columns), *rows):
        sheet.append(row)
    for cell, help in zip(sheet[1], columns.values(), strict=True):
        cell.font = Font(bold=True)
        cell.comment = Comment(help, "PMU Planner")
        sheet.column_dimensions[cell.column_letter].width = 15
    sheet.freeze_panes = "A2"
