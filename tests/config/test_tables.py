import openpyxl
import pytest
from systems import run_config

from h2grid.errors import InputError

NODES = [
    ["Name", "Country", "Mean load", "Wind.Max capacity", "battery.inverter.max_capacity", "Notes"],
    ["NO", None, 1500.5, "500 turbines", None, "north"],
    ["Ko\u0308ln", "Germany", "2 GW", 80.25, 7, None],
]
LINES = [
    ["From", "To", "existing_capacity", "reverse_capacity", "extendable"],
    ["NO", "Köln", 1400, 700, False],
    ["NO", "Köln", None, None, None],
]


def typed_in_yaml():
    return run_config(
        nodes=[
            {"name": "NO", "mean_load": 1500.5},
            {"name": "Köln", "country": "DE", "mean_load": "2 GW"},
        ],
        technologies={
            "wind": {
                "nodes": {"NO": {"max_capacity": "500 turbines"}, "Köln": {"max_capacity": 80.25}}
            },
            "battery": {"nodes": {"Köln": {"inverter": {"max_capacity": 7}}}},
        },
        lines={
            "edges": [
                {"from": "NO", "to": "Köln", "existing_capacity": 1400, "reverse_capacity": 700}
                | {"extendable": False},
                {"from": "NO", "to": "Köln"},
            ]
        },
    )


@pytest.mark.parametrize(
    ("separator", "mark", "encoding"), [(",", ".", "utf-8"), (";", ",", "utf-16")]
)
def test_csv_tables_equal_yaml(tmp_path, separator, mark, encoding):
    def cell(value):
        return str(value).replace(".", mark) if isinstance(value, float) else str(value)

    for name, rows in (("nodes", NODES), ("lines", LINES)):
        lines = [
            separator.join("" if value is None else cell(value) for value in row) for row in rows
        ]
        (tmp_path / f"{name}.csv").write_text("\n".join(lines), encoding=encoding)
    run = run_config(nodes=f"{tmp_path}/nodes.csv", lines={"edges": f"{tmp_path}/lines.csv"})
    assert run == typed_in_yaml()
    assert list(run.lines.resolved()) == ["NO-Köln", "NO-Köln 2"]


def test_one_workbook_holds_nodes_and_lines(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in (("Lines", LINES), ("Nodes", NODES)):
        sheet = book.create_sheet(name)
        for row in [["Our grid"], [], *rows]:
            sheet.append(row)
    book.save(path := f"{tmp_path}/grid.xlsx")
    assert run_config(nodes=path, lines={"edges": path}) == typed_in_yaml()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,mean_laod\nDE,1\n", "unknown column 'mean_laod'; did you mean 'mean_load'"),
        ("name,mean_load\nDE,1\nFR,\n", "nodes.csv, line 3: mean_load: missing"),
        ("name,mean_load\nDE,lots\n", "nodes.csv, line 2: mean_load: expected a number"),
        ("name,mean_load,wnd.lifetime\nDE,1,2\n", "did you mean 'wind'"),
    ],
)
def test_a_faulty_table_is_named(tmp_path, text, message):
    (tmp_path / "nodes.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run_config(nodes=f"{tmp_path}/nodes.csv")
