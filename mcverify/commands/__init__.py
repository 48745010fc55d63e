"""The commands. Each module has ``configure(parser)`` and ``run(arguments) -> int``."""

COMMANDS = {
    "notes": "check the bundled lecture notes and list their errata",
    "check": "give verdicts on claims, or on files of claims",
    "derive": "give the value of an expression, exact or as a series in 1/N",
    "sheet": "write an answer sheet, or the questions alone",
    "grade": "mark typed answers",
    "analyze": "give estimates, bias and errors from a data file",
    "compare": "test whether two values such as 1.00(5) differ",
}
