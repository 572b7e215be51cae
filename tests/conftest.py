import logging

import pytest


@pytest.fixture(autouse=True)
def untouched_logging():
    """The command and the jobs set up logging for their whole process, which here is shared."""
    root = logging.getLogger()
    level, handlers = root.level, root.handlers[:]
    yield
    root.setLevel(level)
    root.handlers = handlers
