"""What `Launcher` starts on each rank: `python -m h2grid.solving.rank FOLDER`."""

import json
import logging
import pickle
import sys
import warnings
from pathlib import Path

from h2grid.files import atomic_path
from h2grid.ranks import mpi_ranks
from h2grid.records import plain
from h2grid.solving.launcher import ERROR_FILE, TASK_FILE


class _ForLauncher(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        extra = {"progress": record.progress} if hasattr(record, "progress") else {}
        return json.dumps([record.levelno, record.getMessage(), extra], default=plain)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", FutureWarning)
    handler = logging.StreamHandler(sys.stdout)
    handler.setFormatter(_ForLauncher())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("h2grid").setLevel(logging.INFO)
    ranks = None
    try:
        ranks = mpi_ranks()
        with ranks.ending_together():
            pickle.loads((folder / TASK_FILE).read_bytes()).run(ranks)
    except Exception as error:
        if ranks is None or ranks.is_leader:
            with atomic_path(folder / ERROR_FILE) as scratch:
                scratch.write_bytes(pickle.dumps(error))
        sys.exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
