"""Text from bytes, however an editor or a spreadsheet saved it."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from mcverify import limits
from mcverify.errors import InputError, Place

_MARKS = (  # UTF-32 comes first because its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; export it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "an Office document; export it as CSV or plain text",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
}
_WESTERN_ALPHABETS = (
    "äöüß",
    "àâæçéèêëîïôœùûüÿ",
    "áéíóúüñ",
    "áàâãçéêíóôõú",
    "åäöæøé",
    "áðéíóúýþæö",
    "õäöüšž",
)
_RUN = re.compile(r"[^\x00-\x7f]{2,}")
_RARE_SIGNS = set("¤¦¨¯¸ˆ˜ƒ")
_PUNCTUATION = set("\xa0«»„“”‘’–—…¿¡·")


def read_text(path: str | os.PathLike[str], limit: int = limits.TEXT_BYTES) -> str:
    """The decoded text of a file of at most `limit` bytes."""
    name = os.fspath(path)
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot read the file: {cause.lower()}", Place(name)) from None
    if len(data) > limit:
        raise limits.LimitError(f"the file is larger than {limit / 1e6:g} MB", Place(name))
    return decode(data, name)


def decode(data: bytes, name: str | None = None) -> str:
    r"""The text in UTF-8, UTF-16, UTF-32 or cp1252, with no mark and with ``\n`` ending lines.

    >>> decode("x²\r\n".encode("utf-16")), decode("x²\r\n".encode("cp1252"))
    ('x²\n', 'x²\n')
    """
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"this is not a text file: it is {kind}", Place(name))
    encodings = _encodings(data)
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(data):
                place = Place(name, data.count(b"\n", 0, error.start) + 1)
                cause = "this line is in another encoding than the rest, which is UTF-8; retype it"
                raise InputError(cause, place) from None
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            if encoding == "cp1252":
                _refuse_other_code_pages(text, name)
            return text
    tried = " or ".join(encoding.removesuffix("-sig") for encoding in encodings)
    raise InputError(f"this is not text in {tried}; save it as UTF-8", Place(name))


def _refuse_other_code_pages(text: str, name: str | None) -> None:
    """Nearly any bytes are valid cp1252, but those of other scripts do not read as words."""
    for number, line in enumerate(text.split("\n"), 1):
        if line.isascii() or line.lstrip().startswith("#"):  # a garbled comment does no harm
            continue
        if garbled := next(filter(_is_garbled, _RUN.findall(line)), None):
            cause = f"this is not UTF-8, and cp1252 gives {garbled[:12]!r}; save the file as UTF-8"
            raise InputError(cause, Place(name, number))


def _is_garbled(run: str) -> bool:
    """Whether no Western language would have these characters, all outside ASCII, in a row.

    >>> _is_garbled("öß"), _is_garbled("“É"), _is_garbled("Иван".encode("cp1251").decode("cp1252"))
    (False, False, True)
    """
    letters = {c for c in run.lower() if c.isalpha()} - set("µªº")
    in_one_alphabet = any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    signs = {c for c in run if not c.isalpha()} - _PUNCTUATION
    jumbled = len(set(run)) > 3 and bool(letters and signs)
    return jumbled or not _RARE_SIGNS.isdisjoint(run) or (len(run) > 2 and not in_one_alphabet)


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether more of the letters outside ASCII are good UTF-8 than bad; in cp1252 few are."""
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _encodings(data: bytes) -> tuple[str, ...]:
    """The encodings to try, in order. UTF-16 with no mark shows by where its zero bytes fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if 4 * abs(even - odd) > len(head):
        return ("utf-16-be" if even > odd else "utf-16-le",)
    return ("utf-8", "cp1252")
