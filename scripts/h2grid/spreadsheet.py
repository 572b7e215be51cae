"""The one way in which h2grid writes a table."""

from pathlib import Path

import pandas as pd

from h2grid.files import atomic_path

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: str | Path) -> None:
    """Write `table`, without its index, so that a spreadsheet shows its text as text."""
    safe = table.map(_as_text).rename(columns=_as_text)
    text = safe.to_csv(index=False, float_format="%.12g", lineterminator="\n")
    with atomic_path(path) as scratch:
        # Excel takes a file for UTF-8 only if it starts with a byte-order mark.
        scratch.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
