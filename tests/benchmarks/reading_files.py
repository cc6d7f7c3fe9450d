"""Reading a workbook, and a folder with a file for each asset, at 1× and 10×.

    python tests/benchmarks/reading_files.py [--assets 5000] [--dates 2500]

Each is read once, in a process of its own, from made-up prices. Memory is measured on Linux.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

SHEET = "xl/worksheets/sheet1.xml"
NAMESPACE = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def write_workbook(path, days, prices):
    """The rows are written as XML, as a library takes many minutes over them."""
    import openpyxl
    from openpyxl.utils import get_column_letter

    book, frame = openpyxl.Workbook(), path.with_name("frame.xlsx")
    book.active["A1"] = days[0].item()  # makes style 1 a date
    book.save(frame)
    letters = [get_column_letter(column + 2) for column in range(prices.shape[1])]
    names = "".join(f'<c r="{c}1" t="inlineStr"><is><t>S.{c}</t></is></c>' for c in letters)
    cells = "".join(f'<c r="{c}@"><v>%.2f</v></c>' for c in letters)
    with (
        zipfile.ZipFile(frame) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in set(old.namelist()) - {SHEET}:
            new.writestr(name, old.read(name))
        with new.open(SHEET, "w") as sheet:
            sheet.write(
                f'<worksheet xmlns="{NAMESPACE}"><sheetData><row r="1">{names}</row>'.encode()
            )
            for row, (day, values) in enumerate(zip(days, prices, strict=True), 2):
                date = f'<c r="A{row}" s="1"><v>{day.astype(int) + 25569}</v></c>'
                figures = cells.replace("@", str(row)) % tuple(values.tolist())
                sheet.write(f'<row r="{row}">{date}{figures}</row>'.encode())
            sheet.write(b"</sheetData></worksheet>")


def write_folder(path, days, prices):
    path.mkdir()
    lines = "Date,Close\n" + "".join(f"{day},%.2f\n" for day in days)
    for number, series in enumerate(prices.T):
        (path / f"S{number}.csv").write_text(lines % tuple(series.tolist()))


def measure(path):
    from portsel_gui.loading import read_dataset

    start = time.process_time()
    shape = read_dataset(path).values.shape
    seconds = time.process_time() - start
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return shape, seconds, int(peak[1]) / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assets", type=int, default=5000)
    parser.add_argument("--dates", type=int, default=2500)
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.measure:
        print(json.dumps(measure(args.measure)))
        return
    days = np.busday_offset("2015-01-01", np.arange(args.dates))
    steps = np.random.default_rng(0).normal(0.0003, 0.015, (args.dates, args.assets))
    prices = 100 * np.cumprod(1 + steps, axis=0)
    print("| Form | Assets × dates | CPU time | Peak memory of the process |\n|---|---|--:|--:|")
    for form, write in (("xlsx", write_workbook), ("folder", write_folder)):
        for size in (args.assets // 10, args.assets):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / f"prices.{form}"
                write(path, days, prices[:, :size])
                command = [sys.executable, __file__, "--measure", str(path)]
                shape, seconds, peak = json.loads(subprocess.check_output(command))
            read = f"{shape[1]:,} × {shape[0]:,}"
            print(f"| {form} | {read} | {seconds:.1f} s | {peak:,.0f} MB |", flush=True)


if __name__ == "__main__":
    main()
