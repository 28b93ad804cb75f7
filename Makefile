PYTHON ?= python3
# The demo needs no test tools, so it has a smaller environment of its own.
RUN := .venv
DEV := .venv-dev
# The install compiles nothing, so Python must be free to cache what is imported.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint docs docs-refresh report stored bench bench-check bench-compare help-check example

demo: $(RUN)/ready
	$(RUN)/bin/qsabench compare ising:2x4 --betas 0,0.3,0.6,0.9,1.2 --eps 1e-3
	$(RUN)/bin/qsabench verdict ising:2x4 --beta 1.2
	$(RUN)/bin/qsabench answer ising:2x4 --beta 1.2 --within 0.01

test: $(DEV)/ready
	OPENBLAS_NUM_THREADS=1 $(DEV)/bin/pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: $(DEV)/ready
	OPENBLAS_NUM_THREADS=1 $(DEV)/bin/pytest -q -n 2 --dist worksteal -m slow

lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

docs: $(DEV)/ready
	$(DEV)/bin/mkdocs build

docs-refresh: $(DEV)/ready
	$(DEV)/bin/python docs/tools/interface.py
	$(DEV)/bin/python docs/tools/tutorial.py

report: $(DEV)/ready
	$(DEV)/bin/qsabench report --out reports

# The results that the report reads instead of computing them. A sweep with an instance that gets no gap has status 1.
stored: $(DEV)/ready
	$(DEV)/bin/qsabench sweep examples/cold_sk.toml --out build/cold_sk --jobs 2 || test $$? -eq 1
	$(DEV)/bin/python -m qsabench._report.flooding > build/exact_gaps.csv
	$(DEV)/bin/qsabench sweep examples/who_wins.toml --out build/who_wins --jobs 2
	$(DEV)/bin/qsabench verdict potts:16x16 --effort 0.25 --out build/potts
	$(DEV)/bin/qsabench verdict sk:36,gaussian,field=0.1,seed=3 --beta 4 --out build/glass
	$(DEV)/bin/python -m qsabench._report.winners build/who_wins build/potts build/glass > build/verdicts.csv
	$(DEV)/bin/python -m qsabench._report.rival_distances > build/rival_distances.csv
	cp build/cold_sk/results.csv qsabench/_report/stored/cold_sk.csv
	cp build/exact_gaps.csv build/verdicts.csv build/rival_distances.csv qsabench/_report/stored/

example: $(DEV)/ready
	$(DEV)/bin/python examples/gibbs_on_aer.py

bench: $(DEV)/ready
	$(DEV)/bin/asv machine --yes > /dev/null
	$(DEV)/bin/asv run --python=same --quick --show-stderr

# Compares the newest commit with BASE. The least change of a count fails, and so does a ratio of times that doubles.
BASE ?= HEAD~1
bench-compare: $(DEV)/ready
	$(DEV)/bin/asv machine --yes > /dev/null
	$(DEV)/bin/asv continuous --quick --bench '^counts\.' --factor 1.000000000001 $(BASE) HEAD
	$(DEV)/bin/asv continuous --quick --bench '^ratios\.' --factor 2 $(BASE) HEAD

# The environment has the newest typer. This runs the tests of --help again on the lowest that pyproject.toml allows.
help-check: $(DEV)/ready
	$(DEV)/bin/python -m pip install --quiet --no-compile --upgrade --target build/lowest-typer \
		$$(grep -o 'typer>=[0-9.]*' pyproject.toml | tr '>' '=')
	PYTHONPATH=build/lowest-typer $(DEV)/bin/pytest -q tests/cli/test_help.py

bench-check: $(DEV)/ready
	$(DEV)/bin/asv check --python=same

$(RUN)/ready: EXTRAS :=
$(DEV)/ready: EXTRAS := [dev]
$(RUN)/ready $(DEV)/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --editable ".$(EXTRAS)"
	touch $@
