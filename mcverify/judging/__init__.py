"""Whether a claim holds, by derivation alone."""

from mcverify.judging.decision import Decision, decide

__all__ = ["Decision", "decide"]
