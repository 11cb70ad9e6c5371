# `make` proves the paper and runs the notebooks; `make help` lists the other targets.
# Each target first sets up .venv. To choose its interpreter: make PYTHON=/path/to/python3

VENV := .venv
RUN := $(VENV)/bin/python -m
READY := $(VENV)/.ready
PYTHONS := $(or $(PYTHON),python3 python python3.14 python3.13 python3.12 python3.11)
IN_PARALLEL := --numprocesses auto --dist worksteal

# Jupyter must start the kernel of .venv, not one that the user has registered.
export JUPYTER_PREFER_ENV_PATH := 1

.PHONY: all paper html test lint bench soak versions lab pdf notebooks clean help
.NOTPARALLEL:

all: paper html ## prove the paper, then run the notebooks (the default)

paper: $(READY) ## prove the paper and write generated/
	$(RUN) symbolic paper

html: $(READY) ## run the notebooks, and write them and the manual as pages in build/html/
	$(RUN) tools.notebooks --html build/html

test: lint ## lint, then run every test
	$(RUN) pytest $(IN_PARALLEL)

lint: $(READY) ## check style and types
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

bench: $(READY) ## run the benchmarks
	@set -e; for name in $(filter-out timing,$(basename $(notdir $(sort $(wildcard benchmarks/*.py))))); do \
		printf '\n== %s\n' $$name; $(RUN) benchmarks.$$name; \
	done

soak: $(READY) ## test at length, on random chains and on damaged model files
	$(RUN) tests.soak.chains
	$(RUN) tests.soak.published
	$(RUN) tests.soak.signs
	$(RUN) tests.soak.parser
	$(RUN) tests.soak.solve
	$(RUN) tests.soak.scripts
	$(RUN) tests.soak.numbers
	$(RUN) tests.soak.sparse
	$(RUN) tests.soak.guards
	$(MAKE) versions

versions: $(READY) ## run every test on the least declared versions, and on the newest Python
	$(RUN) tools.versions minimum $(if $(MINIMUM_PYTHON),--python "$(MINIMUM_PYTHON)") $(IN_PARALLEL)
	$(RUN) tools.versions newest $(if $(NEWEST_PYTHON),--python "$(NEWEST_PYTHON)") $(IN_PARALLEL)

lab: $(READY) ## open the notebooks in JupyterLab
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" $(RUN) jupyterlab notebooks $(if $(filter 0,$(shell id -u)),--allow-root)

pdf: paper ## typeset generated/*.tex into build/pdf/ (needs pdflatex)
	@command -v pdflatex >/dev/null || { \
		echo "pdflatex was not found. Install TeX; on Debian or Ubuntu:" >&2; \
		echo "  apt-get install texlive-latex-base texlive-latex-recommended texlive-pictures" >&2; exit 1; }
	@mkdir -p build/pdf
	@for file in generated/*.tex; do \
		out=build/pdf/$$(basename $$file .tex); echo "$$out.pdf"; \
		for pass in 1 2; do \
			pdflatex -interaction=batchmode -halt-on-error -no-shell-escape -output-directory=build/pdf $$file \
				>/dev/null || { echo "pdflatex failed: see $$out.log" >&2; exit 1; }; \
		done; \
	done

notebooks: $(READY) ## run the notebooks and store their outputs in place
	$(RUN) tools.notebooks --in-place

clean: ## remove .venv and build/
	rm -rf $(VENV) build

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile

$(READY): pyproject.toml
	@$(RUN) pip --version >/dev/null 2>&1 || { \
		for python in $(PYTHONS) ""; do \
			"$$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break; \
		done; \
		[ -n "$$python" ] || { \
			echo "Python 3.11 or later is needed, and none was found (tried: $(PYTHONS))." >&2; \
			echo "Install it, or name it: make PYTHON=/path/to/python3" >&2; exit 1; }; \
		echo "Creating $(VENV) with $$("$$python" --version)"; \
		"$$python" -m venv --clear $(VENV) || { \
			echo "Python could not create $(VENV). On Debian or Ubuntu, install python3-venv." >&2; exit 1; }; }
	@echo "Installing the package and its tools into $(VENV). The first time, this takes a minute or two."
	$(RUN) pip install --quiet --disable-pip-version-check --editable ".[notebooks,test]"
	@touch $@
