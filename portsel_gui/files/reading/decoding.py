"""Text in any usual encoding and line end, to UTF-8 whose every line ends in a newline."""

import codecs
import itertools
import re

from portsel_gui.files.reading.findings import Findings, NoTable, quoted
from portsel_gui.model.errors import InputError

_LEGACY = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949")
ENCODINGS = ("utf-8", "utf-16", *_LEGACY, "mac_roman")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 2**18
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_WESTERN_SIGNS = b"\x80\xa3\xa5\xa0\x96\x97\x92"  # € £ ¥, no-break space, dashes, apostrophe
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


def to_utf8(data: bytes, findings: Findings) -> bytes:
    encoding = findings.options.encoding or _unicode_form(data)
    if encoding is None:
        _refuse_binary(data)
        data = data.removeprefix(codecs.BOM_UTF8)
        if data.isascii() or _decodes(data, "utf-8"):
            findings.record("encoding", "utf-8", ENCODINGS)
        else:
            data = _from_legacy(data, findings)
    else:
        data = _decode(data, encoding).removeprefix("\ufeff").encode(errors="replace")
        findings.record("encoding", encoding, ENCODINGS)
        _refuse_binary(data)
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a\x00")


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(data: bytes) -> None:
    head = data[:8000]
    if head.startswith(b"%PDF") or len(_CONTROL.findall(head)) > 4 + len(head) // 25:
        raise NoTable("It is not text or a workbook.", "Save the data as CSV, xlsx, xls or ods.")


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"It is cut short, or is not {encoding} text.",
            "Export it again, or name its encoding (--encoding).",
            place=f"byte {error.start + 1:,}",
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not an encoding.", f"Use one such as {', '.join(ENCODINGS)}."
        ) from None


def _decodes(data: bytes, encoding: str) -> bool:
    decoder, view = codecs.getincrementaldecoder(encoding)(), memoryview(data)
    try:
        for start in range(0, len(data), _SAMPLE):
            decoder.decode(bytes(view[start : start + _SAMPLE]))
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _from_legacy(data: bytes, findings: Findings) -> bytes:
    """A code page cannot be known for sure, but it changes only letters, so it is not asked."""
    lines = (line[:_SAMPLE] for line in data.splitlines() if not line.isascii())
    sample = b" ".join(itertools.islice(lines, 200))[:_SAMPLE]
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(sample))) or [b""]
    encoding = _code_page(words, data)
    findings.record("encoding", encoding, ENCODINGS)
    example = max(words, key=len).decode(encoding, "replace")
    findings.note(
        f"The text is not UTF-8, and was read as {encoding}, which gives {quoted(example)}. "
        "If that looks wrong, choose another encoding (--encoding)."
    )
    return data.decode(encoding, "replace").encode()


def _code_page(words: list[bytes], data: bytes) -> str:
    letters = b"".join(words).translate(None, _WESTERN_SIGNS)
    foreign = sum(byte > 127 for byte in letters)
    if 2 * foreign <= len(letters) and _decodes(data, "cp1252"):
        return "cp1252"  # accents among Latin letters; detectors do poorly on so little
    import charset_normalizer  # slow to import, and seldom needed

    possible = [encoding for encoding in _LEGACY if _decodes(data, encoding)] or ["mac_roman"]
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=possible).best()
    return best.encoding if best else possible[0]
