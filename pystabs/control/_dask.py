"""Running a job's tasks on a dask.distributed cluster, whose workers may come and go.

joblib would scatter the job, and scattered data die with their worker. Here the job is the result
of a task, which the scheduler keeps and runs again whenever no worker has a copy.
"""

import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeVar

from pystabs.errors import InputWarning

if TYPE_CHECKING:
    from distributed import Client

Answer = TypeVar("Answer")


class ClusterJob:
    def __init__(self, client: "Client", job: object) -> None:
        import cloudpickle  # It comes with Dask, which is optional.

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._job = client.submit(pickle.loads, cloudpickle.dumps(job), pure=False)
        self._client, self._futures = client, [self._job]

    @property
    def n_threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def map(
        self, function: Callable[..., Answer], tasks: Sequence[tuple[Any, ...]]
    ) -> Iterator[Answer]:
        """Yield ``function(job, *task)`` for each task, in order."""
        threads = self._client.nthreads()
        if not threads:
            warnings.warn("The cluster has no workers yet; waiting.", InputWarning, stacklevel=2)
        # Left to itself, the scheduler would keep a few tasks on the worker that has the job.
        turns = range(max(threads.values(), default=0))
        places = [[name] for turn in turns for name, count in threads.items() if turn < count]
        futures = [
            self._client.submit(
                function,
                self._job,
                *task,
                pure=False,
                workers=at or None,
                allow_other_workers=bool(at),
            )
            for task, at in zip(tasks, cycle(places or [[]]), strict=False)
        ]
        self._futures += futures
        return (future.result() for future in futures)

    def close(self) -> None:
        self._client.cancel(self._futures)
