"""Finds the sheet with the data, or joins sheets that hold one asset each."""

from dataclasses import replace

import numpy as np

from portsel_gui.files.reading.findings import Findings, NoTable
from portsel_gui.files.reading.layout import Oriented, read_panel, title_rank
from portsel_gui.files.reading.panel import Panel, join
from portsel_gui.files.reading.vocabulary import is_field
from portsel_gui.model.wording import listing


def read_sheets(sheets: list[Oriented], findings: Findings) -> Panel:
    if len(sheets) == 1:
        return read_panel(sheets[0], findings)
    dated = [sheet for sheet in sheets if sheet[1]]
    largest = max(int(np.count_nonzero(grid.numeric)) for grid, _ in sheets)

    def promise(sheet: Oriented) -> tuple[bool, int, int]:
        figures = int(np.count_nonzero(sheet[0].numeric))
        return 10 * figures < largest, title_rank(sheet[0].sheet), -figures

    ranked = sorted(dated or sheets, key=promise)
    while True:
        best, own = ranked.pop(0), Findings(findings.options)
        findings.record("sheet", best[0].sheet, [grid.sheet for grid, _ in sheets])
        try:
            panel = read_panel(best, own)
            break
        except NoTable:
            if not ranked:
                raise
    findings.absorb(own)
    name = best[0].sheet
    if panel.names == [""] and dated and ranked and not is_field(name):
        return _one_asset_each(dated, findings)
    if dated and ranked:
        others = listing([grid.sheet for grid, _ in ranked])
        findings.warn(f"Sheet {name} is used, and not {others}. Another can be chosen (--sheet).")
    return panel


def _one_asset_each(sheets: list[Oriented], findings: Findings) -> Panel:
    panels = []
    for sheet in sheets:
        panel, name = read_panel(sheet, findings), sheet[0].sheet
        panels.append(
            replace(panel, names=[n or name for n in panel.names], origin=f"sheet {name}")
        )
    findings.record("sheet", "", [grid.sheet for grid, _ in sheets])
    findings.note("Each sheet with dates is one asset.")
    return join(panels)
