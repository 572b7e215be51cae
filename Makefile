PYTHON ?= python3
JOBS ?= 8
export PATH := $(CURDIR)/.venv/bin:$(PATH)

INSTALLED := .venv/.installed

.PHONY: run install test benchmark lint kernels reference pins

run: $(INSTALLED)
	.venv/bin/snakemake -j$(JOBS) results/small-eu/solution.nc

install: $(INSTALLED)

# In the order of the folders, so that the long browser test does not run alone at the end.
test: $(INSTALLED)
	$(MAKE) --jobs 2 lint kernels
	.venv/bin/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

lint: $(INSTALLED)
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache
	.venv/bin/snakefmt --check Snakefile rules
	.venv/bin/snakemake --lint

# Or each of the tests' processes would compile them.
kernels: $(INSTALLED)
	.venv/bin/python -m h2grid.running.compiling

# About two hours, on an idle machine. Cases that need the reference data say so and are skipped.
benchmark: run
	.venv/bin/python benchmarks/solver_speed.py
	.venv/bin/python benchmarks/solver_ratios.py
	.venv/bin/python benchmarks/solver_ranks.py
	.venv/bin/python benchmarks/solver_methods.py
	.venv/bin/python benchmarks/solver_robustness.py 0 200
	.venv/bin/python benchmarks/solver_against_pypsa.py 2000
	.venv/bin/python benchmarks/solver_published.py
	.venv/bin/python benchmarks/reading.py
	.venv/bin/python benchmarks/adequacy_speed.py results/small-eu/solution.nc 100 1000

# Rewrites the config reference and schema from the config model.
reference: $(INSTALLED)
	.venv/bin/python -m h2grid.config.reference config

# Follows pyproject.toml, and keeps the versions already pinned where it can.
pins: $(INSTALLED)
	.venv/bin/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--fork-strategy fewest --no-annotate --custom-compile-command "make pins" --quiet \
		--output-file envs/requirements.txt
	@# Snakemake copies the environment's file alone, so it has to hold the pins itself.
	{ sed '/- pip:/q' envs/environment.yaml; sed -n 's/^[^#]/      - &/p' envs/requirements.txt; } \
		>envs/environment.new && mv envs/environment.new envs/environment.yaml

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"h2grid needs Python 3.11 or later. Name one, as in: make PYTHON=python3.13")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --no-deps --no-compile --requirement envs/requirements.txt
	.venv/bin/python -m pip install --quiet --no-deps --editable .
	@# Compiles just the modules in use, which takes a fraction of the time that pip needs for all.
	PYTHONDONTWRITEBYTECODE= .venv/bin/python -c \
		'import dask.array, netCDF4, numba, pypsa, scipy.stats, snakemake.api, snakemake.workflow'
	touch $@
