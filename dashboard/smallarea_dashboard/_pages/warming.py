"""Work that is done for the first page while the browser loads Streamlit's own files."""

import gc
import sys
import threading
from collections.abc import Callable

tasks: list[Callable[[], object]] = []
_done = threading.Event()
_done.set()


def start() -> None:
    _done.clear()
    threading.Thread(target=_work, daemon=True).start()


def wait() -> None:
    """Two threads that import the same modules could each find the other's half made."""
    _done.wait()


def _work() -> None:
    usual = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)  # or the server would wait its turn at every read and write
    gc.disable()  # imports make many objects and little garbage
    try:
        for task in tasks:
            task()
    finally:
        tasks.clear()
        sys.setswitchinterval(usual)
        gc.freeze()  # the libraries' objects are here to stay, so collections need not visit them
        gc.enable()
        _done.set()
