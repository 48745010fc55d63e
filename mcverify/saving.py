"""Write a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from mcverify.errors import InputError, Place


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
