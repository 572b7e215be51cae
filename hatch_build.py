"""Packs the workflow into the wheel, where `h2grid.files.workflow_path` finds it."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

WORKFLOW = (
    "Snakefile",
    "config/*.*",
    "envs/*.*",
    "profiles/*/*.yaml",
    "resources/bundled/*.*",
    "rules/*.smk",
    "scripts/*.py",
)


class WorkflowHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # uses the clone's own files
            return
        root = Path(self.root)
        for file in (file for pattern in WORKFLOW for file in root.glob(pattern)):
            place = f"h2grid/workflow/{file.relative_to(root).as_posix()}"
            build_data["force_include"][str(file)] = place
