"""The script that `apart.py` runs: a reader and its arguments in, and its result or refusal out."""

import os
import pickle
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType


def _cap_memory(cap: int) -> None:
    """Windows has no such cap, and macOS may not keep it."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a lower one is in force
            resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))


def main(cap: int) -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread's buffers would count against the cap
    _cap_memory(cap)
    # The package's own start would import the libraries for maps, which takes seconds.
    package = sys.modules["smallarea_shapes"] = ModuleType("smallarea_shapes")
    package.__path__ = [str(Path(__file__).parents[1])]
    refusal = import_module("smallarea_shapes._base.messages").ReadError
    try:
        reader, arguments = pickle.load(sys.stdin.buffer)
        result = pickle.dumps(reader(*arguments))
    except refusal as error:
        result = pickle.dumps(error)
    except MemoryError:
        result = pickle.dumps(MemoryError())
    sys.stdout.buffer.write(result)


if __name__ == "__main__":
    main(int(sys.argv[1]))
