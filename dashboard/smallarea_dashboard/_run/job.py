"""Slow work in the background, which reports progress and can be cancelled."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from smallarea._shared import Progress

from .._inputs.columns import BAD_INPUT

T = TypeVar("T")


class _Cancelled(Exception):
    pass


class Job(Generic[T]):
    """`key` says which settings the work is for. It stops by itself once it is not `wanted`."""

    def __init__(
        self, key: Hashable, work: Callable[[Progress], T], wanted: Callable[[], bool]
    ) -> None:
        self.key = key
        self._wanted = wanted
        self.share = 0.0
        self.result: T | None = None
        self.error: str | None = None
        self.cancelled = False
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self.cancelled

    def cancel(self) -> None:
        self.cancelled = True

    def _run(self, work: Callable[[Progress], T]) -> None:
        try:
            self.result = work(self._report)
        except _Cancelled:
            pass
        except BAD_INPUT as error:
            self.error = str(error)
        except Exception as error:  # or the page would say that it was cancelled
            self.error = f"The run failed: {error!r}."
            raise

    def _report(self, done: int, total: int) -> None:
        if not self._wanted():
            self.cancel()
        if self.cancelled:
            raise _Cancelled
        self.share = done / total
        time.sleep(0.001)  # gives the pages a turn
