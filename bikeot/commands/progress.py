"""A progress bar on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from bikeot.commands.output import stderr


@contextmanager
def progress(what: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that advances the bar. There is none with --quiet, or without a terminal."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    hidden = not (stderr.is_terminal and logging.getLogger("bikeot").isEnabledFor(logging.INFO))
    columns = what, BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=stderr, transient=True, disable=hidden) as bar:
        yield partial(bar.advance, bar.add_task(what, total=total))
