"""What the package raises, and what it warns with."""


class HamromError(RuntimeError):
    """The program's error message."""


class HamromWarning(UserWarning):
    """One of the program's warnings."""
