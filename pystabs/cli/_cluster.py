"""Sending joblib's work to a dask.distributed cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pystabs.errors import InputError


@contextmanager
def on_cluster(flag: str, address: str | None, **local: Any) -> Iterator[None]:
    """Use the scheduler at this address, or with None, a new cluster with the `local` settings."""
    from joblib import parallel_config

    from pystabs.io._messages import reason

    try:
        from dask.distributed import Client
    except ImportError:
        raise InputError(f'{flag} needs Dask; run: pip install "dask[distributed]"') from None
    try:
        client = Client(address, **local)
    except (OSError, ValueError, OverflowError) as error:
        if address is None:
            raise
        raise InputError(
            f"Cannot reach the scheduler at {address} ({reason(error)}); check that it runs there."
        ) from error
    with client, parallel_config("dask"):
        yield
