import pytest

from mcverify.sheets.document import Words
from mcverify.sheets.formulas.breaking import break_lines, width
from mcverify.sheets.formulas.mathml import mathml
from mcverify.sheets.formulas.reading import FormulaError, read_formula
from mcverify.sheets.formulas.tree import Row, spell
from mcverify.sheets.prose import prose

LONG_SUM = " + ".join(rf"{k}23456 a^{{{k}}}" for k in range(1, 40))


@pytest.mark.parametrize(
    ("typed", "spelt"),
    [
        (r"1/\overline{x^{3}}", r"1 / \overline{x^{3}}"),
        (r"x^23", r"x^{2} 3"),
        (r"0.69 \cdot .5.", r"0.69 \cdot .5 ."),
        (r"H''^2_1", r"H_{1}^{\prime \prime 2}"),
        (r"\left<g\right>", r"\left\langle g \right\rangle"),
        (r"\bigl[0,1\bigr)", r"\lbrack 0 , 1 )"),
        (r"\sqrt[3]x", r"\sqrt[3] {x}"),
        (r"\text{für alle } x", r"\text{für alle } x"),
        (r"\begin{pmatrix}a&b\end{pmatrix}", r"\left( \begin{matrix} a & b \end{matrix} \right)"),
    ],
)
def test_a_formula_is_written_afresh(typed, spelt):
    assert spell(read_formula(typed)) == spelt
    assert read_formula(spelt) == read_formula(typed)


@pytest.mark.parametrize(
    "typed",
    [
        *(r"\input{x}", r"\write18{ls}", r"\def\a{b}", r"\csname input\endcsname", r"\href{a}{b}"),
        *("^^5cinput{x}", "x^^M", "#read(x)", "50% off", "a & b", r"a \\ b", '"a"', "a@b", "\\"),
        *(r"\text{#read(x)}", r"\text{<script>}", r"\text{\input{x}}", r"\operatorname{a#}"),
        *("x^", "x^a^b", "{x", "x}", r"\frac{1}", r"\left( x", r"x \right)", r"\left x \right)"),
        *(r"\begin{document}\end{document}", r"\begin{cases}a&b&c\end{cases}", "x²", "中"),
        "{" * 5000 + "}" * 5000,
        r"\sqrt" * 5000,
    ],
    ids=lambda typed: ascii(typed[:30]),
)
def test_anything_else_is_refused_and_stays_text(typed):
    with pytest.raises(FormulaError):
        read_formula(typed)
    assert prose(f"${typed}$") in [(Words(f"${typed}$"),), (Words("$"), Words("$"))]


@pytest.mark.parametrize(
    ("text", "formulas"),
    [("$5 or $6", 0), ("a lone $", 0), (r"\$x\$", 0), ("$x$, $ y $ and $$z$$", 3), ("`$x$`", 0)],
)
def test_dollar_signs(text, formulas):
    assert sum(isinstance(span, Row) for span in prose(text)) == formulas


def test_a_sum_breaks_before_its_signs_and_loses_nothing():
    formula = read_formula(f"y = {LONG_SUM}")
    lines = break_lines(formula, 30)
    assert " ".join(map(spell, lines)).replace("{} ", "") == spell(formula)
    assert {spell(line)[:4] for line in lines[1:]} <= {"{} +", "{} ="}


@pytest.mark.parametrize(
    "around",
    [r"\frac{@}{N}", r"\frac{N}{@}", r"\sqrt{@}", r"2\left(@\right)^{3}", r"\frac{\sqrt{@}}{@}"],
)
def test_what_is_wider_than_a_line_is_opened_up(around):
    lines = break_lines(read_formula("y = " + around.replace("@", LONG_SUM)), 30)
    assert max(map(width, lines)) <= 30
    assert " ".join(map(spell, lines)).count("23456") == 39 * around.count("@")


def test_a_line_ends_neither_after_the_left_side_nor_inside_a_function():
    lines = break_lines(read_formula(r"(K - 1)^2 = 1000 a + 2000 b + O\left(N\right)"), 13)
    assert list(map(spell, lines)) == [
        "( K - 1 )^{2} = 1000 a + 2000 b",
        r"{} + O \left( N \right)",
    ]


def test_a_long_denominator_stays_a_denominator():
    lines = break_lines(read_formula(r"\frac{a}{1000b + 2000c + 3000d}"), 9)
    spelt = " ".join(map(spell, lines))
    for growth in (r"\left.", r"\right.", r"\left", r"\right", " ", "{}"):
        spelt = spelt.replace(growth, "")
    assert spelt == r"\lbrack{a}\rbrack\lbrack1000b+2000c+3000d\rbrack^{-1}"


@pytest.mark.parametrize(
    ("typed", "part"),
    [
        ("a<b", "<mo>&lt;</mo>"),
        (r"\mathbb{R}\mathcal{O}\mathbf{1}", "ℝ"),
        (r"\mathbf{1}", "<mn>𝟏</mn>"),
        ("=-1", '<mo lspace="0" rspace="0">−</mo>'),
        (r"\sqrt[3]{x}", "<mroot><mi>x</mi><mn>3</mn></mroot>"),
        ("x^a_b", "<msubsup><mi>x</mi><mi>b</mi><mi>a</mi></msubsup>"),
    ],
)
def test_mathml(typed, part):
    assert part in mathml(read_formula(typed))
