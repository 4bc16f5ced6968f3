"""A visitor's slow work, by name."""

from collections.abc import Callable, Hashable
from typing import Any

from smallarea._shared import Progress

from ..._run.job import Job
from .visitor import presence


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job[Any]] = {}

    def get(self, name: str) -> Job[Any] | None:
        return self._jobs.get(name)

    def start(self, name: str, key: Hashable, work: Callable[[Progress], Any]) -> None:
        self._jobs[name] = Job(key, work, presence())

    def result(self, name: str, key: Hashable) -> Any:
        """The job's result, if it has finished, and was for this key."""
        job = self.get(name)
        return job.result if job and job.key == key else None

    def cancel(self) -> None:
        for job in self._jobs.values():
            job.cancel()
