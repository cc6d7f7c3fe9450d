"""Measures an xlsx or ods workbook before it is opened.

The workbook library makes room for whatever a sheet claims, and ends the process if it cannot.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from xml.parsers import expat

from portsel_gui.files.reading import size_limits
from portsel_gui.files.reading.findings import NoTable
from portsel_gui.files.reading.sources import unpacking
from portsel_gui.files.reading.stopping import checkpoint

_CHUNK = 2**18
# Each pattern starts with a letter and looks back for the space, which is several times faster.
_REFERENCE = rb"""r(?<=\sr)\s*=\s*["']"""
_COLUMN = re.compile(_REFERENCE + rb"([A-Za-z]+)")
_ROW = re.compile(_REFERENCE + rb"[A-Za-z]*(\d+)")
_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_TEXT_USE = re.compile(rb"""t(?<=\st)\s*=\s*["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?![^>]*"str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_TEXT_START = re.compile(rb"<(?:\w+:)?si[\s>/]")
_TEXT_COUNT = re.compile(rb"""[cC]ount\s*=\s*["'](\d{1,30})""")


def check_workbook(data: bytes) -> str:
    """Gives the first cell, if any, whose formula has no stored result."""
    with unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
        size_limits.check_bytes(sum(part.file_size for part in archive.infolist()), len(data))
        names = archive.namelist()
        if "content.xml" in names:
            _OpenSheets(len(data)).measure(archive)
            return ""
        if any(name.lower().endswith("workbook.xml") for name in names):
            return _check_xlsx(archive, len(data))
        raise NoTable("It is not an xlsx or ods workbook.", "Save it as one, or as CSV.")


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Each ends before a closing tag. Reading to the end also tests the declared size."""
    with archive.open(name) as part:
        rest = b""
        while chunk := part.read(max(_CHUNK, len(rest))):
            checkpoint()
            rest += chunk
            cut = max(rest.rfind(b"</c>"), 0) or max(rest.rfind(b"</"), 0)
            yield rest[:cut]
            rest = rest[cut:]
        yield rest


def _check_xlsx(archive: zipfile.ZipFile, packed: int) -> str:
    lengths, formula = [0], ""
    parts = sorted(archive.namelist(), key=lambda name: "sharedstrings" not in name.lower())
    for name in parts:
        if "sharedstrings" in name.lower():
            texts = b"".join(_chunks(archive, name))
            head, *entries = _TEXT_START.split(texts)
            lengths = [len(entry) for entry in entries] or lengths
            size_limits.check_bytes(max(map(int, _TEXT_COUNT.findall(head)), default=0), packed)
        else:
            found = _check_sheet(_chunks(archive, name), lengths, packed)
            formula = formula or found
    return formula


def _check_sheet(chunks: Iterator[bytes], lengths: list[int], packed: int) -> str:
    rows = columns = cells = text = 0
    formula = ""
    for chunk in chunks:
        if not formula and b"</f>" in chunk and (bare := _BARE_FORMULA.search(chunk + b"</c>")):
            formula = bare[1].decode()
        cells += len(_CELL.findall(chunk))
        rows = max([rows, *(int(row[:18]) for row in set(_ROW.findall(chunk)))])
        columns = max([columns, *map(_column_number, set(_COLUMN.findall(chunk)))])
        text += sum(lengths[int(use) % len(lengths)] for use in _TEXT_USE.findall(chunk))
    if cells:
        size_limits.check_cells(rows, columns or min(cells, 16_384 if rows > cells else 1), cells)
        size_limits.check_bytes(text, packed)
    return formula


@lru_cache(maxsize=2**14)
def _column_number(letters: bytes) -> int:
    return sum(26**at * (letter - 64) for at, letter in enumerate(letters.upper()[:12][::-1]))


class _OpenSheets:
    """Follows an ods file's repeat counts to the far corner of each sheet's values."""

    def __init__(self, packed: int) -> None:
        self.packed = packed
        self.row = self.column = self.row_repeats = self.copies = 0
        self.widest = self.written = self.text = 0

    def measure(self, archive: zipfile.ZipFile) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        parser.CharacterDataHandler = lambda text: self._add_text(len(text))
        try:
            for name in archive.namelist():
                for chunk in _chunks(archive, name):
                    if name == "content.xml":
                        parser.Parse(chunk)
            parser.Parse(b"", True)
        except (expat.ExpatError, LookupError) as error:
            raise ValueError(error) from None

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.row = self.widest = 0
        elif tag == "table:table-row":
            self.row_repeats = abs(int(attributes.get("table:number-rows-repeated", 1)))
            self.row, self.column = self.row + self.row_repeats, 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = abs(int(attributes.get("table:number-columns-repeated", 1)))
            self.column += repeats
            self.copies = repeats * self.row_repeats
            if any(name.startswith("office:") or name == "table:formula" for name in attributes):
                self.written += 1
                self.widest = max(self.widest, self.column)
                size_limits.check_cells(self.row, self.widest, self.written)
                self._add_text(len(attributes.get("office:string-value", "")))
        elif tag == "text:s":
            self._add_text(abs(int(attributes.get("text:c", 1))))

    def _add_text(self, length: int) -> None:
        self.text += length * max(self.copies, 1)
        size_limits.check_bytes(self.text, self.packed)
