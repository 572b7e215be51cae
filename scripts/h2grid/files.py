"""Writing files so that a reader never sees half of one."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def atomic_path(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path to write to; it replaces `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # The suffix stays last because writers choose their format by it.
    scratch = target.with_name(f".partial-{uuid.uuid4().hex[:8]}-{target.name}")
    try:
        yield scratch
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def workflow_path(relative: str = "") -> Path:
    """A file that ships with the workflow, such as `config/config.yaml`, wherever it is run."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "workflow"
    return (in_wheel if in_wheel.is_dir() else package.parents[1]) / relative
