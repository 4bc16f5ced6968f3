"""A small cache that threads can share."""

import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
_all: "weakref.WeakSet[Cache]" = weakref.WeakSet()
_all_lock = threading.Lock()


class Cache:
    """Keeps the most recently used values. Threads that ask for one key compute it once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.Lock()
        self._slots: OrderedDict[Hashable, tuple[threading.Lock, list[Any]]] = OrderedDict()
        with _all_lock:
            _all.add(self)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            lock, slot = self._slots.setdefault(key, (threading.Lock(), []))
            self._slots.move_to_end(key)
            while len(self._slots) > self._size:
                self._slots.popitem(last=False)
        with lock:
            if not slot:
                slot.append(compute())
            value: T = slot[0]
            return value

    def clear(self) -> None:
        with self._lock:
            self._slots.clear()

    @staticmethod
    def clear_all() -> None:
        """Drop whatever any cache holds. No result changes, but the next ones take longer."""
        with _all_lock:
            caches = list(_all)
        for cache in caches:
            cache.clear()
