import json

import jsonschema
import pytest

from h2grid.config.reference import reference, schema
from h2grid.config.resolve import shipped_config
from h2grid.config.run import RunConfig
from h2grid.config.runs import Runs
from h2grid.files import workflow_path


@pytest.mark.parametrize(("file", "make"), [("README.md", reference), ("schema.json", schema)])
def test_generated_files_are_current(file, make):
    is_current = workflow_path(f"config/{file}").read_text(encoding="utf-8") == make()
    assert is_current, "run `make reference`"


def test_the_schema_accepts_the_shipped_config_and_refuses_a_typo():
    validator = jsonschema.Draft202012Validator(json.loads(schema()))
    validator.validate(shipped_config())
    assert not validator.is_valid({"runs": {"mine": {"solve": {"gab": 0.1}}}})


def test_the_defaults_file_agrees_with_the_model_outside_the_shipped_system():
    system = {"nodes", "technologies", "lines", "pipes"}
    from_file = Runs({})["small-eu"]
    from_model = RunConfig(nodes=from_file.nodes)
    assert from_file.model_dump(exclude=system) == from_model.model_dump(exclude=system)


def test_a_resolved_run_is_a_valid_config_of_itself():
    for run in Runs({}).configs.values():
        assert RunConfig.model_validate(run.model_dump(mode="json")) == run
