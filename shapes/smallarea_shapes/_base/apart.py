"""Running a reader in a process of its own, with a cap on its memory and its time.

A damaged or hostile file can then crash, stall or exhaust only that process.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .files import File
from .formats import damaged
from .messages import ReadError

T = TypeVar("T")
_SCRIPT = Path(__file__).with_name("apart_process.py")
_SECONDS, _BYTES_A_SECOND = 60, 200_000  # after which it is taken to hang
# A cell of one byte in the file can become a Python object in a list.
_MEMORY, _MEMORY_A_BYTE = 2_000_000_000, 40


def read_apart(reader: Callable[..., T], file: File, what: str, *arguments: Any) -> T:
    """As `reader(file, *arguments)`. `what` names the format, in case the file is damaged."""
    cap = _MEMORY + _MEMORY_A_BYTE * len(file.content)
    try:
        done = subprocess.run(
            [sys.executable, "-P", _SCRIPT, str(cap)],
            input=pickle.dumps((reader, (file, *arguments))),
            capture_output=True,
            check=True,
            timeout=_SECONDS + len(file.content) / _BYTES_A_SECOND,
        )
    except subprocess.SubprocessError:
        raise damaged(file, what) from None
    result: T | ReadError | MemoryError = pickle.loads(done.stdout)
    if isinstance(result, MemoryError):
        raise ReadError(
            f"{file.name} needs more memory than there is, or than the limit for a file of its "
            f"size, {cap / 1e9:.0f} GB. It may be damaged. Otherwise save a part of it as CSV."
        )
    if isinstance(result, ReadError):
        raise result
    return result
