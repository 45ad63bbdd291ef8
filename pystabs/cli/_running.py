"""The options that every fit takes: missing values, the seed, and where the work runs."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pystabs.cli._cluster import on_cluster
from pystabs.cli._flags import panel, refuse
from pystabs.errors import InputError

option = panel("Running")


@dataclass(frozen=True)
class RunOptions:
    missing: Annotated[
        Literal["error", "drop", "mean"],
        panel("Data")("Missing values: error (default), drop their rows, or fill the mean.", "HOW"),
    ] = "error"
    seed: Annotated[int | None, option("Repeats a run; by default drawn and shown.", "N")] = None
    jobs: Annotated[int | None, option("Threads (default 1); -1 for all cores.", "N")] = None
    scheduler: Annotated[
        str | None, option("Run on the dask.distributed cluster at this address.", "ADDRESS")
    ] = None

    def __post_init__(self) -> None:
        if self.scheduler is not None and self.jobs is not None:
            refuse(["jobs"], "--scheduler, which uses every worker")

    def settings(self) -> dict[str, Any]:
        """Return the keywords that all error controls take."""
        n_jobs = self.jobs if self.scheduler is None else -1
        return {"missing": self.missing, "random_state": self.seed, "n_jobs": n_jobs}

    def workers(self) -> AbstractContextManager[None]:
        """Send the fits of the block to the cluster, if there is one."""
        if (address := self.scheduler) is None:
            return nullcontext()
        if not address.rpartition(":")[2].isdecimal():  # Dask would guess a port, or a cluster.
            raise InputError(
                f"--scheduler must end in a port, as in tcp://host:8786; got {address!r}."
            )
        return on_cluster("--scheduler", address)
