"""From a run's settings to a replica runner: the stream of random numbers, and the workers."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from concurrent.futures import Executor
from importlib import import_module
from typing import Any

import numpy as np
from sympy import Basic, Tuple
from sympy.core.symbol import Str

from derivations.model import Law
from mcverify.errors import InputError
from mcverify.settings import Settings
from numerics.replicas import Runner

CONNECTION_SECONDS = 10

_clients: dict[str, Any] = {}


def runner_for(subject: Basic, laws: Sequence[Law], settings: Settings) -> Runner:
    """A runner whose stream depends on the seed and the problem, and on nothing else."""
    parts = (subject, *(Tuple(Str(law.family), *law.variables, *law.arguments) for law in laws))
    problem = " ".join([str(settings.seed), *map(_spelling, parts)])
    digest = hashlib.sha256(problem.encode("utf-8")).digest()
    seed = tuple(np.frombuffer(digest, "<u4", 4).tolist())
    executor = settings.executor or (_cluster(settings.scheduler) if settings.scheduler else None)
    return Runner(seed, settings.workers, executor)


def _spelling(node: Basic) -> str:
    """The tree as text that is the same in every process."""
    if not node.args:
        return str(node)
    return f"{type(node).__name__}({','.join(map(_spelling, node.args))})"


def _cluster(address: str) -> Executor:
    """An executor on a Dask cluster, connected once for each process."""
    if address not in _clients:
        try:
            distributed = import_module("distributed")
        except ImportError as error:
            cause = "a scheduler needs Dask: install mcverify with the extra 'dask'"
            raise InputError(cause) from error
        try:
            client = distributed.Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        _clients[address] = client
    return _clients[address].get_executor(pure=False)


def disconnect() -> None:
    """Close the connections to Dask schedulers; Dask does so itself when the process ends."""
    while _clients:
        _clients.popitem()[1].close()
