import csv

import pandas as pd
import pytest

from h2grid.results.magnitudes import readable
from h2grid.spreadsheet import write_csv


def test_text_stays_text_in_a_spreadsheet_and_numbers_stay_numbers(tmp_path):
    table = pd.DataFrame({"@name": ["=1+1", "\t-x", "Köln, Süd"], "MW": [-1.5, None, 2.0]})
    write_csv(table, tmp_path / "table.csv")
    text = (tmp_path / "table.csv").read_bytes().decode()
    assert list(csv.reader(text.splitlines())) == [
        ["\ufeff'@name", "MW"],
        ["'=1+1", "-1.5"],
        ["'\t-x", ""],
        ["Köln, Süd", "2"],
    ]


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [(0, "MW", "0 MW"), (12_345.6, "MW", "12.35 GW"), (1.2e12, "EUR", "1,200 billion EUR")],
)
def test_readable_magnitudes(value, unit, text):
    assert readable(value, unit) == text
