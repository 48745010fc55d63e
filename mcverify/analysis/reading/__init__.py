"""Reads a table from a file, a stream, or data in memory."""

from mcverify.analysis.reading.layout import Hints
from mcverify.analysis.reading.sources import read_table

__all__ = ["Hints", "read_table"]
