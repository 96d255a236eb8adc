# `make help` lists the targets and variables.

BUILD ?= build
OUT ?= results
JOBS ?= $(shell nproc 2>/dev/null || echo 2)
PREFIX ?= /usr/local
VENV ?= $(BUILD)/env
SET ?=
NO_INSTALL ?=
export SET NO_INSTALL

BIN := $(BUILD)/bin
PYTHON := $(BUILD)/venv/bin/python
EXPERIMENTS := figure3 census beyond table1 figure1 figure2 table2
SUMMARIES := $(EXPERIMENTS:%=$(OUT)/%.json)
CTEST := ctest --output-on-failure --no-tests=error -j $(JOBS) --test-dir

# $(call configure,FOLDER,OPTIONS). Warnings are errors in CI only.
configure = mkdir -p $(1) && cmake -S . -B $(1) -G Ninja --log-level=WARNING \
	-DLOCALMDP_WERROR=$(if $(CI),ON,OFF) $(2) >/dev/null

# $(call configure_with_python,OPTIONS) also builds the Python module, into $(BUILD)/python.
configure_with_python = scripts/require-packages python python-headers && \
	scripts/require-python-tools $(BUILD) test && \
	$(call configure,$(BUILD),$(1) -DLOCALMDP_PYTHON=ON -DPython_EXECUTABLE="$(abspath $(PYTHON))")
IN_PLACE := PYTHONPATH="$(abspath $(BUILD))/python"

MAKEFLAGS += --no-print-directory --no-builtin-rules
.PHONY: all programs reproduce classics classics-large $(EXPERIMENTS) test lint format sanitize property fuzz bench refresh \
	refresh-classics refresh-bench docs install python package wheel clean help FORCE

all: programs ## Build the library and the executables into build/bin, and install Z3
	@scripts/require-packages prover || echo "Without Z3, no promise can be derived." >&2

programs:
	@scripts/require-packages build
	@$(call configure,$(BUILD))
	@cmake --build $(BUILD) -j $(JOBS) --target apps

reproduce: programs ## Write every table and figure, and the report, to results/
	@$(MAKE) -j $(JOBS) $(OUT)/report.md
	@echo "The report is $(OUT)/report.md"

TABLES ?= configs/classics/lost-sales.yaml configs/classics/criss-cross.yaml configs/classics/n-model.yaml
classics: all ## Prove the long-run averages of three classic models, beside the published ones
	@mkdir -p $(OUT)
	@$(BIN)/classics $(OUT)/classics.md $(TABLES)
	@echo "The tables are in $(OUT)/classics.md. For models with millions of states: make classics-large"

classics-large: ## Prove the optima of four classic models with up to 58 million states, from Python
	@scripts/require-packages build
	@$(call configure_with_python)
	@cmake --build $(BUILD) -j $(JOBS) --target _core
	@scripts/require-python-tools $(BUILD) bench
	@mkdir -p $(OUT)
	@$(IN_PLACE) $(PYTHON) -B src/bench/large_classics.py $(BUILD) $(OUT)/classics-large.md
	@echo "The table is in $(OUT)/classics-large.md"

$(EXPERIMENTS): programs
	@$(MAKE) -s $(OUT)/$@.json

test: ## Build and run all tests, of C++ and Python
	@scripts/require-packages build test
	@$(call configure_with_python,-DLOCALMDP_TESTS=ON) || { [ -z "$(CI)" ] && \
		$(call configure,$(BUILD),-DLOCALMDP_TESTS=ON -DLOCALMDP_PYTHON=OFF); }
	@cmake --build $(BUILD) -j $(JOBS)
	$(CTEST) $(BUILD)
	@if grep -qx 'LOCALMDP_PYTHON:BOOL=ON' $(BUILD)/CMakeCache.txt; then \
		$(IN_PLACE) $(PYTHON) -m pytest -q; else \
		printf '\n*** THE PYTHON TESTS WERE SKIPPED: pip could not set up their tools. ***\n\n' >&2; fi

lint: ## Check the format, and run clang-tidy, ruff and mypy
	@scripts/require-packages build test
	@$(call configure_with_python,-DLOCALMDP_TESTS=ON)
	@scripts/require-python-tools $(BUILD) lint
	@cmake --build $(BUILD) -j $(JOBS)
	scripts/lint $(BUILD) $(JOBS)

format: ## Format the C++ and the Python sources
	@scripts/require-packages python
	@scripts/require-python-tools $(BUILD) lint
	find src tests examples -name '*.[ch]pp' | xargs $(BUILD)/venv/bin/clang-format -i
	$(BUILD)/venv/bin/ruff format --quiet --no-cache

# GCC's ThreadSanitizer cannot start under the address randomisation of newer kernels.
FIXED_ADDRESSES = $(shell setarch -R true 2>/dev/null && echo setarch -R)

# Left out: what cannot run under a sanitizer, and long runs of code that other tests reach too.
UNSANITIZED := ^(Install|MemoryCap|Experiments.(ReplicateThePaper|TheSpread)|Solver.EnclosesTheExactValuesOfThePaper)
sanitize: ## Run the tests under AddressSanitizer and UBSan, and the property tests under TSan
	@scripts/require-packages build test
	@$(call configure,$(BUILD),-DLOCALMDP_TESTS=ON)
	@cmake --build $(BUILD) -j $(JOBS) --target other_tests thread_tests
	@$(call configure,$(BUILD)-sanitize,-DLOCALMDP_TESTS=ON -DLOCALMDP_SANITIZE=ON \
		-DLOCALMDP_TESTS_FROM="$(abspath $(BUILD))")
	@cmake --build $(BUILD)-sanitize -j $(JOBS) --target localmdp_tests
	LOCALMDP_PROPERTY_MODELS=150 $(CTEST) $(BUILD)-sanitize -E '$(UNSANITIZED)'
	LOCALMDP_PROPERTY_MODELS=30 TSAN_OPTIONS=halt_on_error=1 \
		$(FIXED_ADDRESSES) $(BUILD)/tests/thread_tests --gtest_brief=1

MODELS ?= 20000
property: ## Run the property tests on many random models (MODELS=20000)
	@scripts/require-packages build test
	@$(call configure,$(BUILD),-DLOCALMDP_TESTS=ON)
	@cmake --build $(BUILD) -j $(JOBS)
	LOCALMDP_PROPERTY_MODELS=$(MODELS) $(BUILD)/tests/localmdp_tests --gtest_filter='Property*'

FUZZ_SECONDS ?= 600
fuzz: ## Fuzz each reader for ten minutes (FUZZ_SECONDS=600)
	@scripts/require-packages build fuzz
	@$(call configure,$(BUILD)-fuzz,-DCMAKE_CXX_COMPILER=clang++ -DLOCALMDP_FUZZ=ON -DLOCALMDP_SANITIZE=ON)
	@cmake --build $(BUILD)-fuzz -j $(JOBS) --target fuzzer
	scripts/fuzz $(BUILD)-fuzz $(FUZZ_SECONDS) $(JOBS)

bench: all ## Measure speed and memory (ONLY=TABLE for one; BESIDE=COMMIT to compare with that)
	@$(call configure_with_python)
	@cmake --build $(BUILD) -j $(JOBS) --target _core
	@scripts/require-python-tools $(BUILD) bench
	@for peer in $$(grep -v '^#' scripts/requirements-peers.txt); do \
		$(PYTHON) -m pip install --quiet --disable-pip-version-check $$peer || true; done
	$(PYTHON) -B src/bench/main.py $(BUILD) $(OUT) --only "$(ONLY)" --beside "$(BESIDE)"

refresh: reproduce ## Copy the results to paper/ and tests/reference/
	cp $(OUT)/report.md $(OUT)/figure?.svg $(OUT)/beyond-*.svg paper/
	scripts/thin-results $(OUT) tests/reference
	$(BIN)/localmdp solve configs/instances/criss-cross-heavy.yaml --alpha 0.995 --gap 0.001% \
		--plot docs/pictures/policy.svg >/dev/null

refresh-classics: classics classics-large ## Copy those tables to paper/
	cp $(OUT)/classics.md $(OUT)/classics-large.md paper/

refresh-bench: bench ## Copy the benchmark's tables and plot to docs/
	scripts/copy-tables $(OUT)/bench.md docs/benchmarks.md
	$(if $(ONLY),,cp $(OUT)/bench.svg docs/pictures/)

docs: all ## Build the manual as a site in build/site. A broken link fails it
	@scripts/require-packages python
	@scripts/require-python-tools $(BUILD) docs
	@$(BIN)/localmdp --internal-flag-table >$(BUILD)/flags.md
	@scripts/copy-tables $(BUILD)/flags.md docs/reference/flags.md
	scripts/build-site $(BUILD)

python: ## Install the Python package into the virtual environment VENV=build/env
	@scripts/require-packages library python python-headers
	@[ -x "$(VENV)/bin/pip" ] || python3 -m venv "$(VENV)"
	"$(VENV)/bin/pip" install --quiet --disable-pip-version-check '.[plot]' scipy
	@echo "Installed. To use it, run: . $(VENV)/bin/activate"

install: all ## Install below PREFIX=/usr/local
	cmake --install $(BUILD) --prefix "$(PREFIX)"

package: all ## Build a .deb and a source archive into dist/
	@scripts/require-packages package
	cpack --config $(BUILD)/CPackConfig.cmake -B dist
	cpack --config $(BUILD)/CPackSourceConfig.cmake -B dist
	@rm -rf dist/_CPack_Packages

wheel: ## Build a Python wheel that carries its libraries into dist/
	@scripts/require-packages library python python-headers
	@scripts/require-python-tools $(BUILD) wheel
	@rm -f $(BUILD)/wheel/*.whl
	$(PYTHON) -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir $(BUILD)/wheel .
	PATH="$(abspath $(BUILD))/venv/bin:$$PATH" auditwheel repair --wheel-dir dist $(BUILD)/wheel/*.whl

clean: ## Remove what was built; results/ stays
	rm -rf $(BUILD) $(BUILD)-sanitize $(BUILD)-fuzz dist

help: ## Show this
	@awk -F ':.*## ' '/^[a-z].*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile
	@echo "make NAME          Only one of $(sort $(EXPERIMENTS))"
	@echo
	@echo "SET='KEY=VALUE ...'  changes config keys, as in: make table2 SET='instance.alpha=0.8'"
	@echo "NO_INSTALL=1         names missing packages, and installs none"
	@echo "OUT, BUILD, JOBS     the results folder, the build folder, and parallel jobs"

# An experiment is redone when its config, its instance, SET, its code or one of its files changes.
# Exit code 3 says that it met a limit, and has written the bounds so far.
files = $(addprefix $(OUT)/,$(if $(filter table%,$(1)),$(1).csv) \
	$(foreach name,$(filter figure%,$(1)) $(if $(filter beyond,$(1)),beyond-gap beyond-path), \
		$(name).csv $(name).svg $(name).pdf))
scripts = $(if $(wildcard figures/$(1)*.gp),$(wildcard figures/$(1)*.gp) figures/style.gp)
missing = $(if $(filter-out $(wildcard $(1)),$(1)),FORCE)

.SECONDEXPANSION:
$(SUMMARIES): $(OUT)/%.json: configs/%.yaml $(OUT)/.%.set $(BIN)/% $(BUILD)/lib/liblocalmdp.so \
		$$(call scripts,$$*) $$(call missing,$$(call files,$$*))
	@set -f; set --; for setting in $$SET; do set -- "$$@" --set "$$setting"; done; \
	$(BIN)/$* $< "$$@" --out $(OUT) --depfile $(OUT)/.$*.d || test $$? -eq 3

$(SUMMARIES:$(OUT)/%.json=$(OUT)/.%.set): FORCE
	@mkdir -p $(OUT); printf '%s\n' "$$SET" | cmp -s - $@ || printf '%s\n' "$$SET" > $@

$(OUT)/report.md: $(SUMMARIES) $(BIN)/report paper/published.yaml
	@$(BIN)/report $(OUT)

-include $(wildcard $(OUT)/.*.d)
