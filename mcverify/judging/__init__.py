"""Whether a claim holds, by derivation alone."""

from mcverify.judging.decision import decide
from mcverify.judging.findings import Decision

__all__ = ["Decision", "decide"]
