import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcverify.analysis import analyze
from mcverify.analysis.reading import Hints, read_table, sources
from mcverify.analysis.table import Fault
from mcverify.errors import InputError

Y, Z = [1.5, -2.25, 30.0], [4.0, 0.5, 1e5]
CLEAN = "y,z\n1.5,4\n-2.25,0.5\n30,1e5\n"
BARE = "1.5 4\n-2.25 0.5\n30 1e5\n"


def read(content, skip=0, **hints):
    data = content.encode() if isinstance(content, str) else content
    table = read_table(io.BytesIO(data), skip, Hints(**hints))
    return {c.name: c.values.tolist() for c in table.columns if not c.is_label}


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "|"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n\n,\n"),
        CLEAN.replace("-", "−"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Run 5 of 2024\n\n" + CLEAN,
        "Ising model,\n" + CLEAN,
        "# made by a program, version 2\n" + CLEAN + "# done\n",
        f"```csv\n{CLEAN}```\n",
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("Température ±\n" + CLEAN).encode("cp1252"),
        *(module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)),
        gzip.compress(CLEAN.encode("utf-16")),
        '"y","z"\n"1,5","4"\n"-2,25","0,5"\n"30","100000"\n',
        'y,z\n1.5,4\n-2.25,0.5\n30,"100,000.0"\n',
        "# y z\n" + BARE,
        "#y\tz\n" + BARE,
        "# beta = 0.44\n# columns: y z\n# -----\n" + BARE,
        "Results of run 7 at beta 0.44\ny z\n------\n" + BARE,
        "y\t\tz\n1.5\t\t4\n-2.25\t0.5\n30\t\t1e5\n",
        "     y        z\n 0.15D+01 4.  # first\n-225.0-002  .5d0\n 0x1.ep4 1.0D+5\n",
        'when,note,y,z\n2024-01-02,"a, b",1.5,4\n2024-01-03,"two\nlines",-2.25,.5\nx,#7,30,1e5\n',
        '"y" "z"\n"a b" 1.5 4\n"c" -2.25 0.5\n"d" 30 1e5\n',
        npy(np.array(list(zip(Y, Z, strict=True)), dtype=[("y", ">f8"), ("z", "<f4")])),
    ],
)
def test_every_way_of_saving_gives_the_same_table(content):
    assert read(content) == {"y": Y, "z": Z}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (BARE, {"x1": Y, "x2": Z}),
        ("# a remark of several words\n" + BARE, {"x1": Y, "x2": Z}),
        (gzip.compress(npy(np.asfortranarray(np.transpose([Y, Z])))), {"x1": Y, "x2": Z}),
        (npy(np.array([1, 2])), {"x": [1, 2]}),
        ("1.0D+5\n3.14-114\n-.5+100\n", {"x": [1e5, 3.14e-114, -0.5e100]}),
        ("# my data\n1\n2\n", {"x": [1, 2]}),
        ("Results of a run\n1\n2\n", {"x": [1, 2]}),
        ("Total energy\n1\n2\n", {"Total energy": [1, 2]}),
        ("# Ising model, first run\n1 2\n3 4\n", {"x1": [1, 3], "x2": [2, 4]}),
        ("# a, b\n1 2\n3 4\n", {"a": [1, 3], "b": [2, 4]}),
        ("#,a\n1,2\n3,4\n", {"x1": [1, 3], "a": [2, 4]}),
        ("a,b\n1,2,\n3,4,\n", {"a": [1, 3], "b": [2, 4]}),
        ("E\n2\n1,5\n", {"E": [2, 1.5]}),
        ("a,b\n1,5\n2,25\n", {"a": [1, 2], "b": [5, 25]}),
        ("1,5\n2,-25\n", {"x1": [1, 2], "x2": [5, -25]}),
        ("a;b\n1,234;2,500\n3,000;4,125\n", {"a": [1.234, 3], "b": [2.5, 4.125]}),
        ("a;b\n1.234,5;2\n3;4\n", {"a": [1234.5, 3], "b": [2, 4]}),
        ("E (eV)  m\n1 2\n3 4\n", {"E (eV)": [1, 3], "m": [2, 4]}),
        (",0,1\n0,1.5,2.5\n1,3.5,4.5\n", {"x1": [0, 1], "0": [1.5, 3.5], "1": [2.5, 4.5]}),
    ],
)
def test_names_and_spellings(content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message", "hints", "expected"),
    [
        ("1,5\n2,25\n", "--decimal comma", {"decimal": "comma"}, {"x": [1.5, 2.25]}),
        ("1,5\n2,5\n", "--delimiter comma", {"delimiter": "comma"}, {"x1": [1, 2], "x2": [5, 5]}),
        (
            "a\tb\n1,234\t1\n2\t3\n",
            "1234 or 1.234",
            {"decimal": "."},
            {"a": [1234, 2], "b": [1, 3]},
        ),
        ("t,0.5\n1,2.5\n2,3.5\n", "--header 1", {"header": 1}, {"t": [1, 2], "0.5": [2.5, 3.5]}),
        ("0,1\n.5,.5\n", "number the columns", {"header": 0}, {"x1": [0, 0.5], "x2": [1, 0.5]}),
        ("a,b\ns,m\n1.5,2\n", "lines 1 and 2", {"header": 1, "skip": 1}, {"a": [1.5], "b": [2]}),
    ],
)
def test_a_file_with_two_readings_is_refused_until_an_option_settles_it(
    content, message, hints, expected
):
    with pytest.raises(InputError, match=message):
        read(content)
    assert read(content, **hints) == expected


@pytest.mark.parametrize("row", [1, 3, 700])
@pytest.mark.parametrize("cell", ["nan", "-Inf", "1e999", "", "oops", "#N/A", "*****", "1_000"])
def test_a_bad_cell_is_named_by_row_and_column(cell, row, monkeypatch):
    monkeypatch.setattr(sources, "PIECE", 1000)
    lines = ["# remark", "y,z", *(f"{cell if k == row else 1.5},{k}" for k in range(1, 801))]
    content = "\n".join(lines)
    with pytest.raises(InputError, match=f"line {row + 2}, column 1: row {row} of column 'y'"):
        read(content)
    assert read(content, skip=row)["z"] == list(range(row + 1, 801))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("y,z\n", "no rows"),
        ("y,z\n1.5,2\n", "only one row"),
        ("x\noops\n1\n2\n", "lines 1 and 2 could both name"),
        ("x\n1.5x\n1\n2\n", "row 1 of column 'x'"),
        ("NaN\n1\n2\n", "row 1 of column 'x'"),
        ("1\n2\nthree\n4\n", "row 3 of column 'x'"),
        ('x\n1\n""\n4\n', "row 2 of column 'x': the cell is empty"),
        ("a\tb\n1\t\n2\t3\n4\t5\n", "row 1 of column 'b': the cell is empty"),
        ("1 2\n3 4\n5\n", "line 3: row 3 has 1 cell where the others have 2"),
        ("a,b\n1,2\n3,4\n5\n", "line 4: row 3 has 1 cell"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3: row 2 has 3 cells"),
        ("3\n1 2\n3 4\n5 6\n", "line 1: this row has 1 of the 2 cells"),
        ("1.0 2.0\n3.0-4.0\n5.0 6.0\n", "run together"),
        ("a;b\n1,5;2,5\n3.5;4,5\n", "decimal mark"),
        ("run,y\na,1.5\nb,2\nTotal,3.5\n", "line 4: the last row looks like a total"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot be read"),
        (npy(np.array([{}, {}])), "pickled"),
        (npy(np.ones(9))[:-8], "damaged"),
        (npy(np.ones((2, 2, 2))), "shape"),
        (npy(np.ones((2, 500))), "transpose"),
        (npy(np.array([1j, 2])), "not a real number"),
        (b"PK\x03\x04", "zip archive"),
    ],
)
def test_a_refusal_names_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        analyze(io.BytesIO(content.encode() if isinstance(content, str) else content))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("1\n2\n\n3\n", "line 3 is blank"),
        ("a b c\n1 2\n3 4\n", "line 1 ('a b c') is passed over"),
        ("day,y\nMon,1\nTue,2\n", "day is left out: in row 1, 'Mon' is not a number"),
    ],
)
def test_nothing_is_dropped_in_silence(content, warning):
    assert [warning in text for text in analyze(io.StringIO(content)).warnings] == [True]


def test_a_faulty_column_stops_only_what_uses_it():
    data = {"y": Y, "z": [1, np.nan, 3]}
    analysis = analyze(data, "mean(y)")
    assert list(analysis.columns) == ["y"]
    assert analysis.warnings == ("z is left out: in row 2, 'nan' is not a finite number",)
    for expressions in ([], ["mean(y*z)"]):
        with pytest.raises(InputError, match="row 2 of column 'z'"):
            analyze(data, expressions)


@pytest.mark.parametrize(
    "data",
    [
        {"y": Y, "z": tuple(Z)},
        {"y": iter(Y), "z": map(str, Z)},
        pd.DataFrame({"y": Y, "z": Z, "day": pd.date_range("2024", periods=3)}, index=[7, 3, 5]),
        pd.DataFrame({"y": Y, "z": Z}).convert_dtypes(),
    ],
)
def test_data_in_memory(data):
    table = read_table(data)
    assert {c.name: c.values.tolist() for c in table.columns if not c.is_label} == {"y": Y, "z": Z}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"y": Y, "z": [1]}, "differ in length"),
        ([[1, 2], [3]], "differ in length"),
        ([1, None, 3], "row 2"),
        (np.ma.array([1, 2, 3], mask=[0, 0, 1]), "row 3"),
        (pd.Series([1, pd.NA, 3], dtype="Int64", name="k"), "row 2 of column 'k'"),
        ([], "no rows"),
        (3.0, "shape"),
        ("no such file.csv", "no such file.csv: cannot be read"),
    ],
)
def test_unusable_data_in_memory(data, message):
    with pytest.raises(InputError, match=message):
        analyze(data)


@pytest.mark.parametrize("delimiter", [" ", ";", "\t"])
@pytest.mark.parametrize("marks", [".e", ",E", ".D"])
def test_long_files_keep_every_bit(delimiter, marks, monkeypatch):
    monkeypatch.setattr(sources, "PIECE", 5000)
    rng = np.random.default_rng(0)
    values = rng.normal(size=(1000, 2)) * 10.0 ** rng.integers(-200, 200, size=(1000, 2))
    rows = [
        delimiter.join(f"{x:.17e}" for x in row) + "\n# ok" * bool(row[0] > 1e190) for row in values
    ]
    content = "\n".join(rows).translate(str.maketrans(".e", marks))
    assert list(read(content).values()) == values.T.tolist()


PARTS = [*'0159.,;\t \n\n\n"#-eDx|\r\0é', "nan", "1.5", "2,25", "\n1.5,2\n", "sep="]


@settings(derandomize=True, deadline=None, max_examples=400)
@given(st.lists(st.sampled_from(PARTS), max_size=30).map("".join), st.sampled_from([None, 0, 1]))
def test_any_text_gives_a_sound_table_or_an_input_error(text, header):
    try:
        table = read_table(io.StringIO(text), hints=Hints(header=header))
    except InputError:
        return
    sound = [c.values for c in table.columns if not isinstance(c.content, Fault)]
    assert all(len(values) == table.size and np.isfinite(values).all() for values in sound)
