"""Type names used throughout the engine."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Sparse = Any  # a scipy.sparse array
Progress = Callable[[int, int], None]  # called with (done, total); raising from it cancels the work
