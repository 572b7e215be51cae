import logging
import os

import pytest

# Or PyPSA asks GitHub for its latest version whenever a test opens a file itself.
os.environ["PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS"] = "false"


@pytest.fixture(autouse=True)
def untouched_logging():
    """The command and the jobs set up logging for their whole process, which here is shared."""
    root = logging.getLogger()
    level, handlers = root.level, root.handlers[:]
    yield
    root.setLevel(level)
    root.handlers = handlers
