"""The one way in which a measurement declines."""


class UnmeasurableError(ValueError):
    """The simulation has no way to evaluate something. The message says what."""
