"""Workbooks to cells: xlsx, ods, xls, and the web pages that some sites save as xls."""

import datetime
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html.parser import HTMLParser
from typing import Any

import numpy as np

from portsel_gui.files.reading import size_limits
from portsel_gui.files.reading.findings import Findings, NoTable
from portsel_gui.files.reading.grid import Grid
from portsel_gui.files.reading.stopping import checkpoint
from portsel_gui.files.reading.workbook_size import check_workbook
from portsel_gui.model.errors import InputError

Sheets = dict[str, Callable[[], Grid]]  # each is read when it is wanted

ZIP_MAGIC, XLS_MAGIC = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def zipped_sheets(data: bytes, findings: Findings) -> Sheets:
    from python_calamine import CalamineWorkbook

    if formula := check_workbook(data):
        findings.warn(
            f"Formulas such as the one in {formula} were saved without their results, and count as "
            "empty. Open the workbook in a spreadsheet and save it again."
        )
    with _damage():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(name: str) -> Grid:
        with _damage():
            sheet = book.get_sheet_by_name(name)
            # The rows come from the first, but each starts at the first column in use.
            margin = [""] * sheet.start[1] if sheet.start else None
            rows = () if margin is None else (margin + row for row in sheet.iter_rows())
            return _grid(rows, name)

    return {name: partial(read, name) for name in book.sheet_names}


def xls_sheets(data: bytes) -> Sheets:
    import xlrd

    with _damage():
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def read(name: str) -> Grid:
        with _damage():
            rows = book.sheet_by_name(name).get_rows()
            return _grid(([value(cell) for cell in row] for row in rows), name)

    return {name: partial(read, name) for name in book.sheet_names()}


def web_page_cells(text: str) -> Grid:
    page = _Page()
    with _damage():
        page.feed(text)
    return _grid(page.rows, "")


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries raise anything, a panic from Rust included
        raise InputError(
            f"The workbook is damaged, cut short or locked by a password ({str(error)[:80]}).",
            "Open it in a spreadsheet and save it again, without a password.",
        ) from None


def _grid(rows: Iterable[Sequence[object]], sheet: str) -> Grid:
    text, lengths, stored, lines = bytearray(), [], [], []
    for line, row in enumerate(rows, 1):
        checkpoint()
        cells = [
            (b"%a" % value).removesuffix(b".0")
            if type(value) is float
            else _cell_text(value).encode(errors="replace")
            for value in row
        ]
        if any(cells):
            text += b"".join(cells)
            size_limits.check_bytes(len(text))
            lengths.append(np.fromiter(map(len, cells), np.uint32))
            stored.append(np.array([isinstance(value, float) for value in row]))
            lines.append(line)
    if not lines:
        raise NoTable("It is empty.", "Choose another.", place=f"sheet {sheet}" if sheet else "")
    width = max(map(len, lengths))
    size_limits.check_cells(len(lines), width, len(text))
    offsets = np.zeros(len(lines) * width + 1, np.uint32)
    for index, sizes in enumerate(lengths):
        offsets[1 + index * width :][: len(sizes)] = sizes
    grid = Grid.from_cells(
        np.frombuffer(text + b" ", np.uint8),
        np.cumsum(offsets, out=offsets),
        np.array(lines),
        widths=np.full(len(lines), width),
        sheet=sheet,
    )
    for marks, numbers in zip(grid.marks, stored, strict=True):
        marks[: len(numbers)][numbers] = 0  # a stored number has no decimal mark to doubt
    return grid


def _cell_text(value: object) -> str:
    return value.isoformat()[:10] if isinstance(value, datetime.date) else str(value).strip()


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._cell = None
        elif tag in ("td", "th") and self.rows:
            span = dict(attrs).get("colspan") or "1"
            self._cell = len(self.rows[-1])
            self.rows[-1] += [""] * (min(max(int(span), 1), 100) if span.isdecimal() else 1)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += data
