import hashlib
from collections import Counter
from dataclasses import replace

import pytest

from mcverify import files
from mcverify.errors import InputError
from mcverify.exercises import variant
from mcverify.sheets.problems import pose_exercise
from mcverify.sheets.students import file_name, read_students

(EXERCISE,) = files.loads("""
[[exercise]]
id = "power"
given = "x ~ uniform(0, c)"
text = 'Find $\\langle x^{<<p>>} \\rangle$ on $(0, << c >>)$.'
ask = "E(x^p)"
vary = { p = [2, 3, 4], c = [0.10, "1/2", 5] }
""").exercises
CLASS = [f"s{number:03}" for number in range(900)]


def test_a_variant_follows_the_documented_digest():
    digest = hashlib.sha256(b'[7, "s001", "power", "p"]').hexdigest()
    assert variant(EXERCISE, "s001", 7).values[0] == ("p", "234"[int(digest, 16) % 3])


def test_without_a_student_the_first_values_fill_the_text_and_the_given_lines():
    first = variant(EXERCISE, None, 5)
    assert pose_exercise(EXERCISE, first).text == r"Find $\langle x^{2} \rangle$ on $(0, 0.10)$."
    assert [line.text for line in first.given] == ["x ~ uniform(0, c)", "p = 2", "c = 0.10"]


def test_spelling_of_the_id_and_order_of_the_names_do_not_matter():
    reordered = replace(EXERCISE, vary=EXERCISE.vary[::-1])
    for student in CLASS[:50]:
        respelt = f"\u00a0{student.upper()} "
        assert dict(variant(reordered, respelt).values) == dict(variant(EXERCISE, student).values)


def test_values_are_drawn_evenly_and_independently():
    counts = Counter(variant(EXERCISE, student).values for student in CLASS)
    assert len(counts) == 9
    assert sum((n - 100) ** 2 / 100 for n in counts.values()) < 31.8  # chi-square(8) at 1e-4


@pytest.mark.parametrize("other", [(EXERCISE, 1), (replace(EXERCISE, id="other"), 0)])
def test_another_seed_or_exercise_draws_afresh(other):
    entry, seed = other
    same = sum(variant(entry, s, seed).values == variant(EXERCISE, s).values for s in CLASS)
    assert abs(same - 100) < 38  # four standard deviations of binomial(900, 1/9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "007\nsé 2",
        "\r\n 007 \r\n\r\nsé 2\r\n",
        '# the class\n"007",,\n,,\n"sé 2",,\n',
        "Student\n007\nsé 2\n",
        'Name,Student ID\n"a, b",007\nc,sé 2\n',
        "sep=;\nClass list, autumn\n\ngroup;student\n1,5;007\n2,5;sé 2\n;\n",
        "id\tgroup\n007\t1\nid\tgroup\nsé 2\n",
    ],
)
def test_a_list_as_people_and_spreadsheets_save_it(tmp_path, text, encoding):
    (tmp_path / "class").write_bytes(text.encode(encoding))
    assert read_students(str(tmp_path / "class")) == ("007", "sé 2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no student"),
        ("student\n", "no student"),
        ("s1\ns2\nS1 \n", r"line 3: 'S1' is listed twice \(first on line 1\)"),
        ("s1,a\ns2,b\n", "line 1: there are several columns"),
        ("student,group\ns1,a\n,b\n", "line 3: the row names no student"),
        ("name,student\na, b,s1\n", "line 2: the row has more cells"),
        ('s1\n"s2\ns3\n', "line 2: a quotation mark is not closed"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, text, message):
    (tmp_path / "class.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_students(str(tmp_path / "class.csv"))


def test_a_missing_file_is_not_taken_for_a_student():
    with pytest.raises(InputError, match="cannot read"):
        read_students("no-such-class.csv")


def test_file_names_are_safe_and_distinct():
    ids = ["a b", "a-b", "a/b", "a\\b", "../a-b", "ä-b", "..", "-a", "CON", "中", "文", "a:b", "a."]
    ids += ["x" * 300, "x" * 301, file_name("a b")]
    names = [file_name(student) for student in ids]
    assert len({name.casefold() for name in names}) == len(ids)
    assert all(set(name) <= set("abcdefghijklmnopqrstuvwxyz0123456789-+") for name in names)
    assert all(len(name) < 80 and name[0] != "-" and name != "con" for name in names)


@pytest.mark.parametrize(
    ("text", "value", "shown"),
    [
        ("$x - <<a>>$", "-1", r"$x - \left(-1\right)$"),
        ("$x - <<a>>$", "0.50", "$x - 0.50$"),
        ("$<<a>>^2$", "-1", r"$\left(-1\right)^2$"),
        ("$x^<<a>>$", "12", "$x^{12}$"),
        ("$2<<a>>$", "12", r"$2\left(12\right)$"),
        ("$<<a>>x$", "12", "${12}x$"),
        ("$1/<<a>>$", "1/2", r"$1/\left(\frac{1}{2}\right)$"),
        ("$1 - <<a>>$", "x + 1", r"$1 - \left(x + 1\right)$"),
        (r"$\overline{<<a>>}$", "sqrt(x)", r"$\overline{\sqrt{x}}$"),
        (r"$r = <<a>> \pm 1$", "-1", r"$r = -1 \pm 1$"),
        ("`<<a>>`, $<<a>> or $<<a>>", "1/2", "`1/2`, $1/2 or $1/2"),
    ],
)
def test_a_value_keeps_the_meaning_of_the_formula_that_it_is_put_in(text, value, shown):
    (entry,) = files.loads(
        f"given = 'x ~ any'\n[[exercise]]\nid = 'q'\nask = 'E(a)'\ntext = '{text}'\n"
        f"vary.a = ['{value}']"
    ).exercises
    assert pose_exercise(entry, variant(entry, None)).text == shown
