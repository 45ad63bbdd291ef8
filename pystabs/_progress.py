"""A progress bar on standard error."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PROGRESS_DELAY = 1.0  # Seconds of work before a bar appears.


@contextmanager
def progress_bar(title: str, total: int | None, wanted: bool) -> Iterator[Callable[..., None]]:
    """Yield a function that counts one task, or as many as it is given.

    The bar appears only if the work is slow.
    """
    if not wanted:
        yield lambda count=1: None
        return
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns(), progress.TimeElapsedColumn())
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task = bar.add_task(title, total=total)
    timer = threading.Timer(PROGRESS_DELAY, bar.start)
    timer.start()
    try:
        yield lambda count=1: bar.advance(task, count)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
