"""Opens a source of data, and tells from its first bytes (not its name) what it holds."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from mcverify.analysis.reading.arrays import from_memory
from mcverify.analysis.reading.layout import Hints
from mcverify.analysis.reading.text import read_rows
from mcverify.analysis.table import Table
from mcverify.decoding import decode
from mcverify.errors import InputError, Place

PIECE = 2**20
"""How many bytes of text are read at a time."""
LONGEST_LINE = 2**20

_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_REFUSED = {
    b"PK\x03\x04": "a zip archive, such as .xlsx or .npz; save the table as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the table as CSV",
    b"\x89HDF": "an HDF5 file; save the table as CSV or .npy",
    b"PAR1\x15": "a Parquet file; save the table as CSV or .npy",
    b"\x80\x04\x95": "a pickle, which is never loaded; save the table as CSV or .npy",
    b"\x80\x05\x95": "a pickle, which is never loaded; save the table as CSV or .npy",
}


def read_table(data: Any, skip: int = 0, hints: Hints | None = None) -> Table:
    """The table in a file (``-`` is standard input), an open stream, or data in memory."""
    is_path = isinstance(data, str | os.PathLike)
    if not is_path and not isinstance(data, io.IOBase):
        return from_memory(data, skip)
    hints = hints or Hints()
    if is_path and data == "-":
        data, is_path = getattr(sys.stdin, "buffer", sys.stdin), False
        file = "standard input"
    else:
        file = os.fsdecode(data) if is_path else str(getattr(data, "name", "the stream"))
    try:
        if is_path:
            with Path(file).open("rb") as stream:
                return _read(stream, file, skip, hints)
        if isinstance(data, io.TextIOBase):
            data = io.BytesIO(data.read().encode(errors="replace"))
        return _read(data, file, skip, hints)
    except InputError as error:
        place = replace(error.place, file=file)
        raise InputError(error.cause, place, error.excerpt, error.offset) from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = str(getattr(error, "strerror", None) or error)
        raise InputError(f"cannot be read: {cause[:1].lower()}{cause[1:]}", Place(file)) from None
    except MemoryError:
        raise InputError("the data do not fit in memory", Place(file)) from None


class _Rewound(io.RawIOBase):
    """A stream with the bytes that were read from it put back, for a pipe cannot seek."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def read(self, size: int = -1) -> bytes:
        data = self._head.read(size)
        return data + self._rest.read(size - len(data) if size >= 0 else -1)


def _read(source: IO[bytes], file: str, skip: int, hints: Hints, packed: bool = False) -> Table:
    head = source.read(4096)
    stream: Any = _Rewound(head, source)
    for mark, unpack in _COMPRESSED.items():
        if head.startswith(mark) and not packed:
            with unpack(stream) as unpacked:
                return _read(unpacked, file, skip, hints, packed=True)
    for mark, kind in _REFUSED.items():
        if head.startswith(mark):
            raise InputError(f"this is {kind}")
    if head.startswith(np.lib.format.MAGIC_PREFIX):
        return from_memory(_read_npy(stream), skip, file)
    wide = b"\0" in head or head.startswith((b"\xff\xfe", b"\xfe\xff"))
    pieces = iter([stream.read()]) if wide else _pieces(stream)
    return read_rows((decode(piece, file) for piece in pieces), file, hints, skip)


def _read_npy(stream: Any) -> Any:
    try:
        return np.lib.format.read_array(stream, allow_pickle=False)
    except (ValueError, TypeError, SyntaxError, OverflowError, TokenError) as error:
        if "allow_pickle" in str(error):
            raise InputError("the array holds pickled objects, which are never loaded") from None
        raise InputError(f"this .npy file is damaged: {str(error)[:100]}") from None


def _pieces(stream: IO[bytes]) -> Iterator[bytes]:
    """The bytes in pieces that end at line ends, of any system."""
    rest = b""
    while data := stream.read(PIECE):
        data = rest + data
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
        piece, rest = data[:end], data[end:]
        if len(rest) > LONGEST_LINE:
            raise InputError(f"a line has over {LONGEST_LINE} bytes; put each row on its own line")
        if piece:
            yield piece
    if rest:
        yield rest
