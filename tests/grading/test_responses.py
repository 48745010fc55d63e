import pytest

from mcverify.errors import InputError
from mcverify.grading.responses import read_responses

LONG = 'student,exercise,answer\ns001,bias,"0,5/N"\ns001,error,x²\ns002,bias,\ns002,error,"a;b"\n'
WIDE = 'student,bias,error\ns001,"0,5/N",x²\ns002,,"a;b"\n'
EXPECTED = [
    ("s001", "bias", "0,5/N"),
    ("s001", "error", "x²"),
    ("s002", "bias", ""),
    ("s002", "error", "a;b"),
]


def delimited(text, delimiter):
    return text.replace(",", delimiter).replace(f"0{delimiter}5", "0,5")


SAVED_AS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: delimited(text, ";").encode(),
    "tabs": lambda text: delimited(text, "\t").encode("utf-16"),
    "spaces": lambda text: delimited(text, ", ").encode(),
    "sep line": lambda text: ("sep=;\n" + delimited(text, ";")).encode(),
    "title": lambda text: ("Week 3, answers\n\n" + text).encode(),
    "capitals": lambda text: text.replace("student", "Student ID").replace("bias", "BIAS").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "empty columns": lambda text: text.replace("\n", ",,\n").encode(),
    "header again": lambda text: (text + text.splitlines()[0]).encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "a.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
        responses, warnings = read_responses(tmp_path / "a.csv", ["bias", "error"])
        return [(r.student, r.exercise, r.answer) for r in responses], warnings

    return read


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("saving", SAVED_AS)
def test_every_way_of_saving_gives_the_same_answers(read, text, saving):
    assert read(SAVED_AS[saving](text)) == (EXPECTED, [])


def test_other_columns_and_missing_ones_are_noted(read):
    assert read("Timestamp,student,bias,eror\n9:00,s001,1,2\n") == (
        [("s001", "bias", "1")],
        [
            "line 1: the column 'Timestamp' is passed over",
            "line 1: the column 'eror' is passed over (did you mean 'error'?)",
            "line 1: there is no column for the exercise 'error'",
        ],
    )


def test_of_repeats_the_last_that_is_not_blank_counts(read):
    responses, warnings = read("student,exercise,answer\ns1,bias,1\nS1,bias,2\ns1,bias,\n")
    assert responses == [("s1", "bias", "2")]
    assert warnings == [
        "line 3: s1 has a repeated answer to bias (see line 2); line 3 counts",
        "line 4: s1 has a repeated answer to bias (see line 3); line 3 counts",
    ]


def test_a_row_that_cannot_be_placed_is_reported_with_its_line(read):
    responses, warnings = read('student,exercise,answer\ns1,bias,"1\n+2"\ns2,bais,1\n,bias,1\n')
    assert responses == [("s1", "bias", "1\n+2")]
    assert warnings == [
        "line 4: 'bais' is an unknown exercise (did you mean 'bias'?), so the answer of s2 is not "
        "marked",
        "line 5: the row names no student, and is not marked",
    ]


def test_an_unquoted_comma_is_mended_only_where_it_has_one_reading(read):
    responses, warnings = read("student,exercise,answer\ns1,bias,Cov(g,h)\n")
    assert (responses, len(warnings)) == ([("s1", "bias", "Cov(g,h)")], 1)
    with pytest.raises(InputError, match="line 2: the row has 4 cells and the header 3"):
        read("student,bias,error\ns1,0,5,1\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no header found"),
        ("who,what\ns1,1\n", r"a column for each exercise \(bias, error\)"),
        ("student,bias\n", "holds no answer"),
        ('student,bias\ns1,"1/N\ns2,2\n', "line 2: a quotation mark"),
        ("student,exercise,answer,Answer\ns1,bias,1,2\n", "two columns are headed 'answer'"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("heading", ["bias: Find it", "Bias [2 pts]", "bias (a)", "bias - first"])
def test_a_heading_may_go_on_after_the_id(read, heading):
    assert read(f"student,{heading},bias [Score],error\ns001,1,0,2\n") == (
        [("s001", "bias", "1"), ("s001", "error", "2")],
        [
            "line 1: the column 'bias [Score]' is passed over",
            f"line 1: the column {heading!r} is taken for 'bias'",
        ],
    )


def test_a_heading_that_only_starts_with_an_id_is_never_chosen_among_several(read):
    responses, _ = read("student,bias (a),bias (b),error (working),error\ns001,1,2,3,4\n")
    assert responses == [("s001", "error", "4")]
