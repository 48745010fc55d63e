"""Each format is handed to the program that reads it, and what that shows is checked."""

import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from mcverify.sheets import document as d
from mcverify.sheets.formats import renderer
from mcverify.sheets.formulas.breaking import break_lines
from mcverify.sheets.formulas.reading import read_formula
from mcverify.sheets.formulas.vocabulary import ARITY, ATOMS
from mcverify.sheets.prose import bold, code, prose

SECRET = "contents-of-a-private-file"
TEXTS = [
    "<script>document.title='ran'</script>",
    "</title><img src=x onerror=\"document.title='ran'\">",
    "# 1 & 50% of a_b {c} ~ --x",
    r"\input{secret.txt}",
    r"$\input{secret.txt}$",
    r"$\text{\input{secret.txt}}$",
    "^^5cinput{secret.txt}",
    "$^^5cinput{secret.txt}$",
    r"} \end{document}",
    "a lone $ sign",
    '#read("secret.txt")',
    '$#read("secret.txt")$',
    r'$\text{#read("secret.txt")}$',
    r'\") + read("secret.txt") + ("',
    "] // @label /* <label>",
    "[link](javascript:alert(1)) ![a](b.png) <a:b>",
    "- *a* | _b_ &amp; ```",
    "1. first",
    "[plot-1]: x.png",
    "Müller, Łódź, Señor Çelik",
]
PLOT = d.Plot(
    "$N$",
    "value",
    ((4, 1.0), (16, 0.6), (64, 0.5)),
    (0.1, 0.1, 0.1),
    (d.Curve("derived", ((4, 1.0), (64, 0.5))), d.Curve("claimed", ((4, 2), (64, 1)), wrong=True)),
)
HISTOGRAM = d.Plot("$y$", "density", ((0.25, 0.9), (0.75, 1.1)), (0.1, 0.1), (), bin_width=0.5)
FORMULAS = [
    *(f"a {command} b^{{{command}}}" for command in ATOMS),
    *(f"\\{name}{{x,y}}{{(z;}}" for name in ARITY),
    r"\left( a \right. \left\{ b \right| \left. c \right\rangle^2 {}^1 \frac{}{} \sqrt[3]{x}",
    r"\begin{cases} 1, & x > 0 \\ 0 & \text{else; (a/b) // c} \end{cases}",
    r"\begin{bmatrix} a,b & \\ c \end{bmatrix} \operatorname{a\_b} \mathrm{held0} \sum_{i=1}^n",
]
SUM = " + ".join(rf"\frac{{{k}23456 \langle g^{{{k}}} \rangle}}{{N}}" for k in range(1, 20))
LONG = [f"y = {SUM}", rf"y = \frac{{{SUM}}}{{2}} + \sqrt{{{SUM}}}"]


def display(latex, boxed=False):
    return d.Display(break_lines(read_formula(latex)), boxed)


def awkward_sheet():
    """Every text in every place where a text can stand, and every kind of block."""
    blocks = []
    for text in TEXTS:
        spans = prose(text)
        inside = (d.Paragraph(spans), d.Alert((d.Stage(spans, (display("x"),)),)))
        blocks += [d.Heading(spans), d.Entry((bold(text),), "refuted", "bad", inside)]
    blocks += [
        d.Table((prose("id"), prose("text")), tuple((prose("a"), prose(t)) for t in TEXTS)),
        *(d.Paragraph((code(text),), "note") for text in TEXTS),
        d.Paragraph(prose("σ ≤ 中 Ж 🙂 \x1b \u202e")),
        d.Paragraph(tuple(s for f in FORMULAS for s in (read_formula(f), d.Words(" ")))),
        *(display(formula, boxed) for formula in LONG for boxed in (False, True)),
        d.Figure(PLOT, prose("A curve")),
        d.Figure(HISTOGRAM, prose("A histogram")),
        d.Entry(prose("The last entry"), "", "plain", (d.Blank(),)),
    ]
    return d.Sheet(TEXTS[1], prose(TEXTS[0]), prose(TEXTS[3]), tuple(blocks))


@pytest.fixture
def write(tmp_path):
    def to(name):
        (tmp_path / "secret.txt").write_text(SECRET, encoding="utf-8")
        (tmp_path / name).write_bytes(renderer(Path(name))(awkward_sheet()))
        return tmp_path / name

    return to


def run(names, *arguments, folder):
    program = next(filter(None, map(shutil.which, names.split())), None)
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names} is not installed")
    done = subprocess.run([program, *arguments], cwd=folder, capture_output=True, timeout=180)
    output = done.stdout.decode(errors="replace")
    assert done.returncode == 0, output[-2000:] + done.stderr.decode(errors="replace")[-2000:]
    return output


def chromium(page):
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync
        --disable-background-networking --disable-component-update --window-size=900,900"""
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    profile = f"--user-data-dir={page.parent / 'profile'}"
    arguments = [*flags.split(), *as_root, profile, "--dump-dom", page.as_uri()]
    return Page(run("chromium chromium-browser", *arguments, folder=page.parent))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


def assert_all_shown(shown, times):
    def squeezed(text):
        return re.sub(r"\s", "", text).replace("’", "'")

    assert SECRET not in shown
    assert "The last entry" in shown
    assert [text for text in TEXTS if squeezed(shown).count(squeezed(text)) < times] == []


def assert_within_margins(pdf):
    boxes = run("pdftotext", "-bbox", pdf.name, "-", folder=pdf.parent)
    # A4 is 595 points wide, and the margins are at least 23 mm, or 65 points.
    assert max(map(float, re.findall(r'xMax="([\d.]+)"', boxes))) < 595 - 64


def without_policy(page, script=""):
    """The page with its second line of defence down, so that the first is what is tested."""
    html, found = re.subn("<meta http-equiv.*", "", page.read_text(encoding="utf-8"))
    assert found == 1
    page.write_text(html + script, encoding="utf-8")
    return page


def test_in_a_browser_texts_are_text_and_nothing_is_loaded(write):
    page = chromium(without_policy(write("sheet.html")))
    assert_all_shown(page.text, times=6)
    assert page.text.lstrip().startswith(TEXTS[1])  # the title, which a script would change
    assert not {tag for tag, _ in page.elements} & {"script", "img", "a", "link", "merror"}
    attributes = [item for _, attributes in page.elements for item in attributes.items()]
    assert all(value.startswith("#") for name, value in attributes if re.search("src|href", name))
    ids = [value for name, value in attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert len(page.all("svg")) == 2


def test_in_a_browser_fractions_are_stacked_and_long_formulas_fit(write):
    probe = """<script>
        const [top_, bottom] = [...document.querySelector(".boxed mfrac").children]
            .map(part => part.getBoundingClientRect());
        document.body.dataset.stacked = top_.bottom <= bottom.top;
        document.body.dataset.overflowing = [...document.querySelectorAll("html, .display")]
            .filter(part => part.scrollWidth > part.clientWidth + 1).length;
        </script>"""
    [body] = chromium(without_policy(write("sheet.html"), probe)).all("body")
    assert body == {"data-stacked": "true", "data-overflowing": "0"}


def test_in_the_pdf_texts_are_text_and_long_formulas_fit(write):
    pdf = write("sheet.pdf")
    assert_all_shown(run("pdftotext", "-raw", pdf.name, "-", folder=pdf.parent), times=6)
    assert_within_margins(pdf)


def test_the_latex_compiles_and_texts_are_text_and_long_formulas_fit(write):
    source = write("sheet.tex")
    flags = ["-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode"]
    log = run("pdflatex", *flags, source.name, folder=source.parent)
    assert "(./secret.txt" not in log
    shown = run("pdftotext", "-raw", "sheet.pdf", "-", folder=source.parent)
    assert_all_shown(shown, times=6)
    assert "[U+4E2D]" in shown
    assert_within_margins(source.with_suffix(".pdf"))


def test_in_markdown_texts_are_text(write):
    reader = MarkdownIt("commonmark", {"html": True}).enable(["table", "strikethrough"])
    page = Page(reader.render(write("sheet.md").read_text(encoding="utf-8")))
    assert_all_shown(page.text, times=6)
    assert not {tag for tag, _ in page.elements} & {"script", "a", "ul", "ol", "pre", "s"}
    assert [image["src"][:15] for image in page.all("img")] == ["data:image/png;"] * 2


@pytest.mark.parametrize("name", ["a.html", "a.pdf", "a.tex", "a.md"])
def test_the_same_sheet_gives_the_same_bytes(name):
    sheet = d.Sheet("A", prose("A"), prose("$x$"), (d.Figure(PLOT, ()),))
    assert renderer(Path(name))(sheet) == renderer(Path(name))(sheet)
