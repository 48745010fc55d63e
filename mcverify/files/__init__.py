"""Claim and exercise files. Reading one imports neither SymPy nor lark."""

from mcverify.files.entries import ClaimEntry, ClaimFile, ExerciseEntry, parse_tolerance
from mcverify.files.loading import lectures, load, loads

__all__ = [
    "ClaimEntry",
    "ClaimFile",
    "ExerciseEntry",
    "lectures",
    "load",
    "loads",
    "parse_tolerance",
]
