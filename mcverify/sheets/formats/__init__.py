"""The formats of a sheet. Each is a module with ``render(sheet) -> bytes``."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from mcverify.errors import InputError, Place
from mcverify.sheets.document import Sheet

FORMATS = {".html": "html", ".pdf": "pdf", ".tex": "latex", ".md": "markdown"}

Renderer = Callable[[Sheet], bytes]


def renderer(path: Path) -> Renderer:
    """The function that writes the format that the name of the file asks for."""
    if path.suffix.lower() not in FORMATS:
        cause = f"the name must end in one of {', '.join(FORMATS)}, which chooses the format"
        raise InputError(cause, Place(str(path)))
    try:
        return import_module(f"{__name__}.{FORMATS[path.suffix.lower()]}").render
    except ModuleNotFoundError as error:
        if error.name not in ("typst", "tylax"):
            raise
        raise InputError(
            "PDF needs the extra 'pdf' of mcverify: run 'pip install typst tylax', "
            "or write .html and print it from a browser",
            Place(str(path)),
        ) from None
