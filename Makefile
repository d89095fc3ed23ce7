# The Python that creates the virtual environment, and where that goes.
PYTHON ?= python3
VENV ?= .venv
export FIRMRANK_JARS ?= $(CURDIR)/jars

BIN := $(VENV)/bin
INSTALLED := $(VENV)/.firmrank-installed
DEMO := out/demo
# The version of Spark that `make dist` builds for. Unset: the installed one.
SPARK :=
SPARK35 ?= build/spark35
ON_SPARK35 := PYTHONPATH=$(abspath $(SPARK35)) SPARK_HOME=$(abspath $(SPARK35))/pyspark $(BIN)/python
MINICLUSTER := build/minicluster

.PHONY: demo test notebooks lint jars bench settings dist test-spark35 test-cluster test-install test-faults clean java

# Without the jars the demo still runs, on the driver engine.
demo: java
	-@$(BIN)/python -m firmrank.runtime.jars >/dev/null
	rm -rf $(DEMO)/data
	$(BIN)/firmrank simulate --out $(DEMO)/data
	$(BIN)/firmrank run --wages $(DEMO)/data/wages.parquet --workers $(DEMO)/data/workers.parquet \
		--firms $(DEMO)/data/firms.parquet --config conf/demo.toml --out $(DEMO)

test: java jars
	$(BIN)/python -m pytest $(ARGS)

# Kills real jobs and fills a disk, so it takes minutes and is no part of `make test`.
test-faults: java jars
	$(BIN)/python -m pytest tests/faults $(ARGS)

# The outputs are not saved. PATH lets the kernel find this environment's Python.
notebooks: java
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter-execute notebooks/*.ipynb

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

jars: $(INSTALLED)
	@$(BIN)/python -m firmrank.runtime.jars

bench: java jars
	$(BIN)/python benchmarks/run_vs_floor.py $(ARGS)

settings: $(INSTALLED)
	$(BIN)/python scripts/describe_settings.py

dist: $(INSTALLED)
	$(BIN)/python scripts/build_dist.py $(if $(SPARK),--spark $(SPARK))

test-install: java dist
	bash tests/check_install.sh $(BIN)/python

test-cluster: java dist jars $(MINICLUSTER)/.fetched
	$(BIN)/python -m pytest tests/cluster $(ARGS)

# Spark 3.5 goes ahead of the environment's own, and everything else is shared. The counties test is slow, and is of `rank`.
test-spark35: $(SPARK35)/pyspark/version.py
	@$(ON_SPARK35) -c 'import pyspark; print("Spark", pyspark.__version__); assert pyspark.__version__.startswith("3.5.")'
	@$(ON_SPARK35) -m firmrank.runtime.java
	@$(ON_SPARK35) -m firmrank.runtime.jars
	$(ON_SPARK35) -m pytest $(or $(ARGS),tests/pipeline tests/storage -k "not same_counties")

$(SPARK35)/pyspark/version.py: | $(INSTALLED)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --upgrade --target $(SPARK35) 'pyspark==3.5.*'

$(MINICLUSTER)/.fetched: tests/cluster/pom.xml
	rm -rf $(MINICLUSTER)
	mvn --batch-mode --quiet --file $< dependency:copy-dependencies -DoutputDirectory=$(abspath $(MINICLUSTER))
	@touch $@

clean:
	rm -rf build dist $(DEMO) .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
	find jobs lib tests -name __pycache__ -prune -exec rm -rf {} +

java: $(INSTALLED)
	@$(BIN)/python -m firmrank.runtime.java

$(INSTALLED): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 10) and sys.exit("firmrank needs Python 3.10 or newer: name one, as in `make PYTHON=python3.12`.")'
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing into $(VENV). PySpark is about 450 MB, so the first time takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@
