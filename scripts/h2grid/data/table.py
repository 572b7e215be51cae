"""The one table reader: CSV or spreadsheet, however it was saved, to named columns of text."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.csv
from python_calamine import CalamineError, CalamineWorkbook

from h2grid.data import numbers
from h2grid.data.unpack import DAMAGE, declared_cells, is_workbook, preferred, to_utf8, unpack
from h2grid.errors import InputError

MAX_COLUMNS = 5000
MAX_CELLS = 300_000_000
MAX_SHEET_CELLS = 50_000_000
HEAD_ROWS = 200  # the header must lie within these
_HEAD_BYTES = 2**22
_SEPARATORS = "\t;,|"
_VALUE = re.compile(r"[-+']?[.,]?\d[^a-z]*$|\d+[-./ ]\w+[-./ ]+\d|[a-z]{3,9}\.? \d\d?,? \d", re.I)
_UNIT = re.compile(r"[\[(]?([kmg]wh?|%|p\.?u\.?|utc|-)?[\])]?", re.I)

Rows = Sequence[Sequence[str]]


def name_key(name: str) -> str:
    """A column name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True)
class Table:
    """Cells as text, indexed by their line in the file so that errors can point at them."""

    name: str
    cells: pd.DataFrame
    preamble: str = ""  # the lines above the header
    separator: str | None = None  # None for a spreadsheet
    decimal: str | None = None  # None to tell it from the cells

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def find(self, *names: str) -> str | None:
        """The column for the first of `names` that is there, whatever its case and spacing."""
        for name in names:
            matches = [column for column in self.columns if name_key(column) == name_key(name)]
            if len(matches) > 1:
                raise self.error(f"the column {name!r} occurs twice. Remove or rename one.")
            if matches:
                return matches[0]
        return None

    def rows(self, keep: pd.Series) -> "Table":
        return self if keep.all() else replace(self, cells=self.cells[keep.to_numpy()])

    def text(self, column: str) -> pd.Series:
        return self.cells[column].str.strip()

    def numbers(self, column: str) -> pd.Series:
        """A column as floats, with NaN where a cell is blank or marked as missing."""
        cells = self.text(column)
        values = numbers.plain_numbers(cells)
        if values is not None and self._point_is_decimal(cells):
            return values
        cells = numbers.tidy(cells)
        if self.separator is None:
            # A spreadsheet's true numbers have a point, whatever was typed into its text cells.
            certain = cells.mask(cells.str.fullmatch(numbers.EITHER_WAY), "")
            values = pd.to_numeric(certain, errors="coerce").astype(float)
            return values.fillna(self._written_numbers(column, cells.where(values.isna(), "")))
        return self._written_numbers(column, cells)

    def error(self, message: str, line: object = None) -> InputError:
        row = "line" if self.separator else "row"
        return InputError(f"{self.name}{'' if line is None else f', {row} {line}'}: {message}")

    def refuse(self, bad: pd.Series, column: str, problem: str) -> None:
        """Raise an error that quotes the cell of `column` on the first line that is `bad`."""
        if bad.any():
            line = bad.idxmax()
            cell = self.text(column).loc[[line]].iloc[0]
            raise self.error(f"{cell[:60]!r} in column {column!r} {problem}", line)

    def _point_is_decimal(self, cells: pd.Series) -> bool:
        if self.decimal == "." or (self.decimal is None and self.separator == ","):
            return True
        dotted = cells[cells.str.contains(".", regex=False)]
        if self.decimal == ",":
            return dotted.empty
        return dotted.empty or not dotted.str.fullmatch(numbers.EITHER_WAY).all()

    def _written_numbers(self, column: str, cells: pd.Series) -> pd.Series:
        mark = self.decimal or numbers.decimal_mark([cells])
        unclear = cells.str.fullmatch(numbers.EITHER_WAY)
        if mark is None and unclear.any():
            mark = numbers.decimal_mark(map(self.text, [column, *self.columns]))
            if mark is None and (self.separator != "," or cells.str.contains(",").any()):
                self.refuse(
                    unclear,
                    column,
                    "may have a decimal mark or a thousands separator. Save the file without "
                    "thousands separators, or set `decimal` to '.' or ','.",
                )
        mark = mark or "."
        self.refuse(
            ~numbers.is_number(cells, mark),
            column,
            f"is not a number with the decimal mark {mark!r}. Correct it or leave it blank.",
        )
        return numbers.to_floats(cells, mark)


class _Header(NamedTuple):
    names: list[str]
    preamble: str
    rows: int  # how many rows precede the data


def read_table(path: str | Path, header: Collection[str] = (), sheet: str | None = None) -> Table:
    """Read one table: that of the sheet or zip member named like `sheet`, or else the first.

    The header is the row that holds most of the names in `header`.
    """
    tables = read_tables(path, header, prefer=[sheet] if sheet else [])
    return next((table for table in tables if table.find(*header)), tables[0])


def read_tables(
    path: str | Path,
    header: Collection[str] = (),
    prefer: Sequence[str] = (),
    useful: Callable[[list[str]], Collection[str]] = set,
) -> list[Table]:
    """Read each sheet or zip member, or only those named like the first match in `prefer`.

    If no row holds any name in `header`, the header is the row above the first values.
    To save time, columns that `useful` leaves out of the header's names may be skipped.
    """
    tables: list[Table | None] = []
    for name, content in unpack(Path(path).expanduser(), prefer):
        if is_workbook(name, content):
            tables.extend(_read_workbook(name, content, header, prefer))
        else:
            tables.append(_read_csv(name, to_utf8(name, content), header, useful))
    if not any(tables):
        raise InputError(
            f"{path} holds no table. It needs a row of column names within its first {HEAD_ROWS} "
            "lines and values below, separated by commas, semicolons or tabs."
        )
    return [table for table in tables if table]


def _find_header(rows: Rows, names: Collection[str]) -> _Header | None:
    filled = [(i, [cell.strip() for cell in row]) for i, row in enumerate(rows)]
    filled = [(i, row) for i, row in filled if any(row)]
    keys = {name_key(name) for name in names}
    hits = [len(keys & {name_key(cell) for cell in row}) for _, row in filled]
    if any(hits):
        first = last = hits.index(max(hits))
        columns = filled[first][1]
        if first + 1 < len(filled) and set(filled[first + 1][1]) <= {"", "-", "MW", "[MW]"}:
            last += 1  # a row of units that changes nothing
    else:
        is_data = [not row[0].startswith("#") and any(map(_VALUE.match, row)) for _, row in filled]
        starts = (i for i in range(len(filled) - 1) if not is_data[i] and all(is_data[i + 1 :][:3]))
        first = last = next(starts, -1)
        if first < 0:
            return None
        while first and filled[first][1][0].startswith("#") and not any(filled[first][1][1:]):
            first -= 1  # a comment between the names and the values
        columns, above = filled[first][1], filled[first - 1][1] if first else []
        if all(map(_UNIT.fullmatch, columns)) and sum(map(bool, above)) >= max(2, len(columns) - 1):
            first -= 1  # a row of units under the names
            columns = [f"{name} ({unit})" for name, unit in zip(above, columns, strict=False)]
    preamble = "\n".join(",".join(row).rstrip(",") for _, row in filled[:first])
    return _Header([" ".join(name.split()) for name in columns], preamble, filled[last][0] + 1)


def _read_csv(
    name: str,
    content: bytes,
    names: Collection[str],
    useful: Callable[[list[str]], Collection[str]],
) -> Table | None:
    lines = content[:_HEAD_BYTES].splitlines(keepends=True)[:HEAD_ROWS]
    text = [line.decode(errors="replace") for line in lines]
    candidates = []
    try:
        for separator in _SEPARATORS:
            reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
            ends, rows = [], []
            for row in reader:
                rows.append(row)
                ends.append(reader.line_num)
            if header := _find_header(rows, names):
                widths = [len(row) for row in rows[header.rows :] if any(row)]
                fit = (len(header.names) > 1, sum(w == len(header.names) for w in widths))
                candidates.append((fit, separator, header, ends[header.rows - 1]))
        if not candidates:
            return None
        _, separator, header, skipped = max(candidates, key=lambda candidate: candidate[0])
        _check_shape(name, content.count(lines[0][-1:]), len(header.names))
        body = memoryview(content)[sum(map(len, lines[:skipped])) :]
        spaced = any(f'{separator} "' in line for line in text[skipped:])
        width, wanted = len(header.names), useful(header.names)
        kept = [position for position, column in enumerate(header.names) if column in wanted]
        cells = None if spaced else _split_evenly(body, separator, width, kept)
        if cells is None:
            cells = _split_unevenly(name, body, separator, width, skipped).iloc[:, kept]
    except csv.Error as error:
        raise InputError(f"{name} is not valid CSV ({error}). Look for a stray quote.") from error
    cells.index += skipped + 1
    return _table(name, cells, header._replace(names=[header.names[i] for i in kept]), separator)


def _split_evenly(
    body: memoryview, separator: str, width: int, kept: list[int]
) -> pd.DataFrame | None:
    """The fast way, for rows that are all as wide as the header."""
    names = [str(i) for i in range(width)]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()),
                include_columns=[names[i] for i in kept],
            ),
        )
    except pa.ArrowInvalid:
        return None
    return cells.to_pandas(use_threads=False)


def _split_unevenly(
    name: str, body: memoryview, separator: str, width: int, skipped: int
) -> pd.DataFrame:
    stream = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)

    def padded() -> Iterator[list[str]]:
        for row in reader:
            if row and row[0].startswith("#") and len(row) != width:
                row = []
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{name}, line {skipped + reader.line_num}: {len(row)} cells under {width} "
                    f"column names. Put quotes around cells that contain {separator!r}."
                )
            yield row[:width] + [""] * (width - len(row))

    rows = padded()
    batches = iter(lambda: list(islice(rows, 20_000)), [])
    frames = (
        pd.DataFrame(batch, columns=range(width), dtype="str") for batch in chain([[]], batches)
    )
    return pd.concat(frames, ignore_index=True)


def _read_workbook(
    name: str, content: bytes, names: Collection[str], prefer: Sequence[str]
) -> Iterator[Table]:
    try:
        if declared_cells(content) > MAX_SHEET_CELLS:
            raise InputError(
                f"{name} has a sheet of more than {MAX_SHEET_CELLS:,} cells. Delete the rows and "
                "columns beyond the table, or save it as CSV."
            )
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet in preferred(workbook.sheet_names, prefer):
            values = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            rows = [[_cell_text(value) for value in row] for row in values]
            if header := _find_header(rows[:HEAD_ROWS], names):
                _check_shape(name, len(rows), len(header.names))
                cells = pd.DataFrame(rows, dtype="str").iloc[header.rows :]
                cells.index += 1
                yield _table(f"{name} (sheet {sheet})", cells, header, None)
    except (CalamineError, *DAMAGE) as error:
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save it again, without a password."
        ) from error


def _cell_text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    text = str(value).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.2340 is not 1234


def _check_shape(name: str, rows: int, width: int) -> None:
    if rows * width > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Split it by year or country.")
    if width > MAX_COLUMNS:
        raise InputError(f"{name} has more than {MAX_COLUMNS} columns. Keep the ones you need.")


def _table(name: str, cells: pd.DataFrame, header: _Header, separator: str | None) -> Table:
    """Name the columns, and drop empty rows, empty margins and repeats of the header."""
    columns: list[str] = []
    for position, column in enumerate(header.names, start=1):
        column = column or f"column {position}"
        while column in columns:
            column += " "  # still a twin to `find`, which refuses it if it is asked for
        columns.append(column)
    cells = cells.set_axis(columns, axis="columns")
    for unwanted in ([""] * len(columns), header.names):
        same = cells
        for column, text in zip(columns, unwanted, strict=True):
            same = same[same[column].str.strip() == text] if len(same) else same
        cells = cells.drop(index=same.index) if len(same) else cells
    margins = [
        column
        for column, written in zip(columns, header.names, strict=True)
        if not written and (cells[column].str.strip() == "").all()
    ]
    return Table(name, cells.drop(columns=margins), header.preamble, separator)
