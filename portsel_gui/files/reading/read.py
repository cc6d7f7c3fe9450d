"""Files or pasted text to a Dataset."""

import csv
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from portsel_gui.model.data_options import ReadOptions
from portsel_gui.model.dataset import Dataset
from portsel_gui.model.errors import InputError

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_dataset(paths: Paths, options: ReadOptions | None = None) -> Dataset:
    path = Path(paths if isinstance(paths, str | os.PathLike) else paths[0])
    try:
        return read_pasted(path.read_text(encoding="utf-8-sig"), options, path.name)
    except (OSError, ValueError) as error:
        raise InputError(f"It cannot be read: {error}.", file=str(path)) from None


def read_pasted(text: str, options: ReadOptions | None = None, title: str = "Pasted") -> Dataset:
    if "," not in text:
        words = text.split()
        n = int(words[0])
        assets = np.array(words[1 : 1 + 2 * n], float).reshape(n, 2)
        pairs = np.array(words[1 + 2 * n :], float).reshape(-1, 3)
        i, j = pairs[:, :2].T.astype(int) - 1
        matrix = np.zeros((n, n))
        matrix[i, j] = matrix[j, i] = pairs[:, 2] * (assets[i, 1] * assets[j, 1])
        names = tuple(f"A{asset + 1}" for asset in range(n))
        return Dataset(names, "moments", matrix, mean=assets[:, 0], title=title)
    header, *body = csv.reader(text.splitlines())
    values = np.array([row[1:] for row in body], float)
    if header[1] == "expected_return":
        return Dataset(tuple(header[2:]), "moments", values[:, 1:], mean=values[:, 0], title=title)
    dates = np.array([row[0] for row in body], "datetime64[D]")
    weekly = "weekly" if np.median(np.diff(dates).astype(int)) == 7 else None
    return Dataset(tuple(header[1:]), "prices", values, dates, frequency=weekly, title=title)
