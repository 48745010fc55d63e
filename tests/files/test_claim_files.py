"""Claim and exercise files: what they give, how they may be saved, and where their faults are."""

import codecs
import pickle
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcverify import files, limits
from mcverify.decoding import decode
from mcverify.errors import InputError, Place
from mcverify.notation import read_claim, read_given

SAMPLE = """\
format = 1
title = "Größe"
given = ["x ~ uniform(0, 1)"]   # shared

[[claim]]
id = "ratio"
given = '''
K = mean(x²)/mean(x)

c > 0
'''
says = "error(K) ~ 0.45/sqrt(N)"
expect = "refuted"
correction = 'error(K) ~ 0.20/\\sqrt{N}'
tolerance = "10%"

[[exercise]]
id = "inverse"
text = 'Find the bias of $1/\\overline{x^{<<p>>}}$.'
ask = "bias(1/mean(x^p))"
form = "leading"
vary = { p = [2, 0.50, "1/3"] }

[[claim]]
says = "E(x) = 1/2"
"""


def test_entries_come_in_file_order_with_their_defaults():
    file = files.loads(SAMPLE)
    ratio, inverse, plain = file.entries
    assert (file.title, file.claims, file.exercises) == ("Größe", (ratio, plain), (inverse,))
    assert list(map(str, ratio.given)) == ["x ~ uniform(0, 1)", "K = mean(x²)/mean(x)", "c > 0"]
    assert (ratio.expect, ratio.tolerance) == ("refuted", Fraction(1, 10))
    assert (plain.id, plain.expect, plain.correction) == ("claim-2", "verified", None)
    assert [(name, list(map(str, values))) for name, values in inverse.vary] == [
        ("p", ["2", "0.50", "1/3"])
    ]
    assert (inverse.form, inverse.points, inverse.digits) == ("leading", 1, 2)
    assert {pickle.loads(pickle.dumps(file))} == {file}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_gives_the_same_file(tmp_path, encoding, newline):
    path = tmp_path / "a.toml"
    path.write_bytes(SAMPLE.replace("\n", newline).encode(encoding))
    assert files.load(path) == files.loads(SAMPLE, str(path))


@pytest.mark.parametrize(
    "data", [b"PK\x03\x04abc", b"\x89PNG\x00\x00\x00\x81", codecs.BOM_UTF16_LE + b"a", b"\x81\x8d"]
)
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match=r"a\.csv: this is not"):
        decode(data, "a.csv")


@pytest.mark.parametrize(
    "text",
    [
        '[[claim]]\nsays = "1 + @ = 2"',
        "[[claim]]\n  'says'='1 + @ = 2' # says = \"x\"",
        '[[claim]]\nsays = "\\u03c0 \\\\cdot \\U0001d7d0\\t+ @ = 2"',
        '[[claim]]\nsays = """\n1 +\n  2 + \\\n   3 + @ = 2"""',
        "[[claim]]\nsays = '''1 \\cdot\n2 + @ = 2'''",
        'claim = [{says = "1 = 1", text = "]}"}, {says = "1 = @"}]',
        '[[claim]]\ntext = """\n[[claim]]\nsays = "" """\nsays = "1=1"\n[[claim]]\nsays = "@"',
        'given = [\n  "a > 0", # "b"\n  "b = @",\n]\n[[claim]]\nsays = "1 = 1"',
        'given = """\na > 0\n  b = \\u03c0 + @\n"""\n[[claim]]\nsays = "1 = 1"',
    ],
)
def test_a_fault_in_a_formula_has_its_true_place_in_the_file(text):
    before = text[: text.index("@")].split("\n")
    entry = files.loads(text, "a.toml").claims[-1]
    with pytest.raises(InputError) as caught:
        read_claim(entry.says, read_given(entry.given))
    assert caught.value.place == Place("a.toml", len(before), len(before[-1]) + 1)


def test_one_stray_byte_does_not_garble_the_rest():
    with pytest.raises(InputError, match="line 2: this line is in another encoding"):
        decode("σ² λ\n".encode() + "é".encode("cp1252"))


CLAIM = '[[claim]]\nsays = "1 = 1"\n'
EXERCISE = '[[exercise]]\nid = "a"\nask = "1"\n'


@pytest.mark.parametrize(
    ("text", "line", "column", "says"),
    [
        ("", None, None, "[[claim]]"),
        ("# nothing\ntitle = 'a'", None, None, "no entry"),
        (CLAIM + 'expcet = "refuted"', 3, 1, "did you mean 'expect'"),
        (CLAIM + 'expect = "refutd"', 3, 10, "did you mean 'refuted'"),
        (CLAIM + "expect = false", 3, 10, "must be a string"),
        (CLAIM + "text = 1979-05-27 07:32:00", 3, 8, "not a date"),
        (CLAIM + "given = ['a > 0', 3]", 3, 19, "must be a string"),
        (CLAIM + 'tolerance = "5"', 3, 13, "like 5%"),
        (CLAIM + 'title = "a"', 3, 1, "above its first entry"),
        (CLAIM + 'says = "2 = 2"', 3, None, "[[claim]]"),
        (CLAIM + 'id = "a"\n' + CLAIM + 'id = "a"', 6, 6, "already used on line 3"),
        (CLAIM + '\n[[claim]]\nid = "b"', 4, 1, "needs the key 'says'"),
        ('[[claims]]\nsays = "1 = 1"', 1, 3, "did you mean 'claim'"),
        ('[claim]\nsays = "1 = 1"', 1, 2, "[[claim]]"),
        ('[[claim]]\nsays\u00a0= "1 = 1"', 2, 5, "no-break space"),
        ("[[claim]]\nsays = “1 = 1”", 2, 8, "quotation mark"),
        ('says = "1 = 1"', 1, 1, "[[claim]]"),
        ('[[claim]]\nsays = ""', 2, 8, "empty"),
        ("[[claim]]\nsays = E(x) = 1", 2, 8, "quotes"),
        ('[[claim]]\nsays = "1 = \\frac{2}{2}"', 2, 13, "single quotes"),
        ('[[claim]]\nsays = "1 = \\sqrt{1}"', 2, 15, "single quotes"),
        ("format = 2\nnovel = 1\n" + CLAIM, 1, 10, "upgrade"),
        ('format = "1"\n' + CLAIM, 1, 10, "whole number"),
        (EXERCISE + 'text = "x^<<P>>"\nvary.p = [1]', 4, 11, "did you mean 'p'"),
        (EXERCISE + 'text = "a"\n[exercise.vary]\np = []', 6, 5, "at least one"),
        (EXERCISE + 'text = "a"\nvary = { p = [1, nan] }', 5, 18, "finite"),
        (EXERCISE + 'text = "a"\npoints = -1', 5, 10, "from 0 up"),
        (EXERCISE + 'text = "a"\ndigits = 0', 5, 10, "between 1"),
        ("a = " + "[" * 5000 + "]" * 5000, None, None, "too deep"),
        ("a" + ".a" * 50_000 + " = 1", None, None, "too many parts"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_faults_name_place_and_cause(text, line, column, says):
    with pytest.raises(InputError) as caught:
        files.loads(text, "a.toml")
    assert says in caught.value.cause
    assert caught.value.place == Place("a.toml", line, column)


def test_a_default_id_gives_way_to_a_chosen_one():
    claims = files.loads(CLAIM + CLAIM + 'id = "claim-1"').claims
    assert len({claim.id for claim in claims}) == 2


def test_files_that_cannot_be_read(tmp_path):
    large = tmp_path / "large.toml"
    large.write_bytes(b"#" * (limits.FILE_BYTES + 1))
    for path, says in [
        (large, "larger than 1 MB"),
        (tmp_path / "missing.toml", "cannot read"),
        (tmp_path, "cannot read"),
        ("no_such_lecture", "no such file or lecture"),
    ]:
        with pytest.raises(InputError, match=says):
            files.load(path)


@pytest.mark.parametrize("typed", ["5%", " 5 % ", "0.05", ".05", "5,0%", "1/20", "5e-2", 0.05])
def test_tolerance(typed):
    assert files.parse_tolerance(typed) == Fraction(1, 20)


@pytest.mark.parametrize("typed", ["", "5", "100%", "-1%", "nan", "1e999999999", "1/0", "5%%"])
def test_what_is_no_tolerance(typed):
    with pytest.raises(InputError, match="like 5%"):
        files.parse_tolerance(typed)


def test_reading_a_file_needs_neither_sympy_nor_lark():
    program = "import sys, mcverify.files; print(sorted({'sympy', 'lark'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


PIECES = [*"[]{}=,.\"'\\#\n ", '"""', "'''", "[[claim]]\n", "[exercise.vary]\n", "1", "true", "\0"]
EDITS = st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 30), st.sampled_from(["", *PIECES]))


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(EDITS, min_size=1, max_size=3))
def test_a_damaged_file_is_read_or_refused(edits):
    text = SAMPLE
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    with suppress(InputError):
        assert files.loads(decode(text.encode())).entries


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("样本均值", "gbk"),
        ("张三", "gbk"),
        ("σ", "gbk"),
        ("樣本", "big5"),
        ("표본 평균", "cp949"),
        ("돛냅뀐", "cp949"),
        ("分散", "euc-jp"),
        ("ばらつき", "cp932"),
        ("Дисперсия", "cp1251"),
        ("διασπορά", "cp1253"),
    ],
)
def test_another_code_page_is_refused_but_for_a_comment(text, encoding):
    with pytest.raises(InputError, match=r"line 2: .*save the file as UTF-8"):
        decode(f"a\n{text}\n".encode(encoding))
    assert decode(f"# {text}\n1\n".encode(encoding)).endswith("\n1\n")


@pytest.mark.parametrize(
    "text",
    ["Größe", "ÄÖÜäöüß", "variação", "«\xa0créée\xa0»", "¿Él?", "þýðið", "“µ²”", "±½×N²", "————"],
)
def test_western_text_in_cp1252_is_read(text):
    assert decode(text.encode("cp1252")) == text
