"""Logging and failure for the workflow's scripts and the command line."""

import gc
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from h2grid.errors import H2gridError, InfeasibleError

logger = logging.getLogger("h2grid")

# What a failed job's message starts with. A sweep reads them back from the log.
INFEASIBLE, ERROR, BUG = "Infeasible:", "Error:", "Unexpected error:"


@contextmanager
def logged_job(log_file: str | Path | None = None) -> Iterator[None]:
    """Send h2grid's progress, and other libraries' warnings, to the screen and `log_file`.

    An `H2gridError` ends the process with its message alone. Anything else is a bug, and keeps
    its traceback.
    """
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    if log_file is not None:
        Path(log_file).parent.mkdir(parents=True, exist_ok=True)
        handlers.append(logging.FileHandler(log_file, mode="w", encoding="utf-8"))
    for handler in handlers:
        handler.addFilter(_is_worth_showing)
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=handlers, force=True)
    logging.captureWarnings(True)
    warnings.simplefilter("ignore", FutureWarning)  # addressed to developers, not to users
    gc.freeze()  # or every collection would go through all that the imports made
    try:
        yield
    except H2gridError as error:
        logger.error("%s %s", INFEASIBLE if isinstance(error, InfeasibleError) else ERROR, error)
        sys.exit(1)
    except Exception:
        logger.exception(BUG)
        sys.exit(1)


def _is_worth_showing(record: logging.LogRecord) -> bool:
    return record.name.partition(".")[0] == "h2grid" or record.levelno >= logging.WARNING
