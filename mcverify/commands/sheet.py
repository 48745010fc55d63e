"""``mcverify sheet``: write an answer sheet, or the questions alone."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mcverify.commands import options


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("file", metavar="FILE|NAME", help="a claim file, or a bundled lecture")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="OUT",
        help="the file to write; .html, .pdf, .tex or .md chooses the format",
    )
    parser.add_argument("--questions", action="store_true", help="leave the answers out")
    parser.add_argument(
        "--students",
        metavar="LIST",
        help="a file of ids, or ids with commas between them: "
        "each gets their own questions in a folder beside OUT, and OUT is the key",
    )
    options.add(parser, *options.SIMULATION)


def run(arguments: Namespace) -> int:
    """Work everything out and set it, and only then write."""
    from mcverify import files, terminal
    from mcverify.reports import counted
    from mcverify.saving import check_target, write_whole
    from mcverify.sheets.formats import renderer
    from mcverify.sheets.issuing import issue
    from mcverify.sheets.students import file_name, read_students

    output: Path = arguments.output
    render = renderer(output)
    check_target(output, [arguments.file, arguments.students])
    file = files.load(arguments.file)
    students = () if arguments.students is None else read_students(arguments.students)

    issued = issue(file, students, arguments.questions, options.settings(arguments))
    for message in (*issued.warnings, *issued.faults):
        terminal.complain(message)
    if issued.sheet is None:
        terminal.complain("nothing is written, since not every variant has a sound answer")
        return 1

    folder = output.with_name(f"{output.stem}-students")
    contents = {}
    with terminal.progress("Setting", len(students) + 1) as advance:
        for student, sheet in issued.handouts.items():
            contents[folder / (file_name(student) + output.suffix)] = render(sheet)
            advance()
        contents[output] = render(issued.sheet)
    if students:
        folder.mkdir(exist_ok=True)
    for path, data in contents.items():
        write_whole(path, data)
    handed = f" and {counted(len(students), 'question sheet')} in {folder}" if students else ""
    print(terminal.printable(f"Wrote {output}{handed}."))
    if students and (stale := set(folder.glob(f"*{output.suffix}")) - set(contents)):
        terminal.complain(f"{folder} also holds {counted(len(stale), 'sheet')} from before")
    return 1 if issued.faults else 0
