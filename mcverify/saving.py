"""Write a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from mcverify.errors import InputError, Place


def check_target(path: Path, inputs: Iterable[str | None]) -> None:
    """Refuse, before any work is done, a path that cannot be written or is one of the `inputs`."""
    place = Place(str(path))
    present = [name for name in inputs if name and os.path.isfile(name)]  # noqa: PTH113 (never raises)
    if path.is_file() and any(map(path.samefile, present)):
        raise InputError("is an input; the output would overwrite it", place)
    if path.is_dir() or not path.parent.is_dir():
        cause = "it is a folder" if path.is_dir() else "its folder does not exist"
        raise InputError(f"cannot be written: {cause}", place)


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Put `data` in the file at `path`; if that fails, leave what was there.

    A file that exists keeps its permissions, and a link keeps pointing at it.
    """
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a pipe or a device cannot be replaced
        else:
            _replace(target.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        cause = "its folder does not exist" if missing else str(error.strerror or error).lower()
        raise InputError(f"cannot be written: {cause}", Place(os.fspath(path))) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".mcverify-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
