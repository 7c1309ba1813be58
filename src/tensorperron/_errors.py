"""Where the first release's pickles look for its exceptions."""

from ._base.errors import InvalidInputError, OutOfRangeError, TooLargeError
from ._result import ConvergenceError

__all__ = ["ConvergenceError", "InvalidInputError", "OutOfRangeError", "TooLargeError"]
