"""Check formulas about Monte Carlo estimators twice: by derivation and by simulation."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "DerivationError",
    "InputError",
    "analyze",
    "assert_claim",
    "check",
    "check_function",
    "compare",
    "derive",
    "grade",
]

if TYPE_CHECKING:
    from mcverify.analysis import analyze, compare
    from mcverify.api import assert_claim, check, check_function, derive, grade
    from mcverify.errors import DerivationError, InputError
else:
    # Each name is imported when it is first used: the command line and pytest pay for none.
    _HOMES = {
        "analyze": "analysis",
        "compare": "analysis",
        "DerivationError": "errors",
        "InputError": "errors",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
