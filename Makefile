# `make help` lists the targets. Each installs what it needs and lacks.

PREFIX ?= /usr/local
PYTHON ?= python3
JOBS ?= 2
DATA ?= $(or $(LAGCUT_DATA),../shared/data)

VERSION := $(shell sed -n 's/^const Version = "\(.*\)"/\1/p' engine/*.go)
GOLANGCI_VERSION := v2.12.2
GOLANGCI := build/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint

SYSTEM := $(shell uname -s)
LIBRARY := build/$(shell scripts/library name)
PYTHON_LIBRARY := bindings/python/lagcut/$(notdir $(LIBRARY))
VENV := .venv/bin
PIP_INSTALL := $(VENV)/python -m pip install --quiet --disable-pip-version-check --no-compile
WARNINGS := -Wall -Wextra -Wshadow -Wconversion -pedantic -Werror
SOURCES := go.mod go.sum $(shell find engine capi -type f ! -name '*_test.go' ! -path '*/testdata/*')
R_SOURCES := $(shell find bindings/r -type f ! -name '*.o' ! -name '*.so' ! -name '*.dylib' ! -name '*.dll' \
                 ! -name 'lagcut-engine.*' ! -path '*/tests/*')

export PYTHON
export LAGCUT_LIBRARY := $(CURDIR)/$(LIBRARY)
export R_LIBS := $(CURDIR)/build/rlib$(if $(R_LIBS),:$(R_LIBS))
export PATH := $(CURDIR)/$(VENV):$(PATH)
# Without paths in its objects, every copy of the sources shares Go's build cache.
export GOFLAGS := $(shell go env GOFLAGS 2>/dev/null) -trimpath

# Runs independent targets side by side, and keeps the output of each together.
TOGETHER = $(MAKE) --no-print-directory -j$(JOBS) $(if $(filter output-sync,$(.FEATURES)),--output-sync=target)

.DELETE_ON_ERROR:
.PHONY: lib demo test lint bench paper calibrate dist install clean help python r setup

lib: $(LIBRARY) ## build the C library in build/

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1	/p' Makefile | expand -t 16

demo: build/demo python r ## fit simulated data from Python, R and C
	@echo; echo '== Python'; $(VENV)/python examples/demo.py
	@echo; echo '== R'; Rscript examples/demo.R
	@echo; echo '== C'; build/demo

bench: lib r .venv/dev | need-r-tests need-openblas ## time lagcut beside its peers
	$(VENV)/python tests/benchmarks/run.py --data "$(DATA)" $(ARGS)

paper: lib .venv/dev ## redo the paper's tables and the long studies in build/paper/
	$(VENV)/python -m paper --data "$(DATA)" --out build/paper $(ARGS)
	$(if $(ARGS),,go test -count=1 -timeout 2h -v ./tests/accuracy -long | tee build/paper/accuracy.txt)

calibrate: lib .venv/dev | need-r-tests ## check intervals on the public data, beside mgcv, for docs/results.md
	$(VENV)/python -m calibration --data "$(DATA)" $(or $(ARGS),--page docs/results.md)

clean: ## remove everything that was built or installed here
	rm -rf build dist .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis
	rm -f $(PYTHON_LIBRARY)
	cd bindings/r && ./cleanup

# Set-up

setup: ## install every tool that the tests and the linters use
	@scripts/setup c python r r-tests c-tests qemu
	@$(TOGETHER) .venv/dev lib

need-%:
	@scripts/setup $*

$(LIBRARY): $(SOURCES) scripts/library | need-c
	scripts/library build build

build/%: examples/%.c $(LIBRARY)
	$(CC) -std=c99 -O2 $(WARNINGS) -Icapi $< -Lbuild -llagcut -Wl,-rpath,"$(CURDIR)/build" -o $@

python: $(PYTHON_LIBRARY) ## install the Python package in .venv/, editable

# A running Python may have the old file mapped, so it is replaced, not overwritten.
$(PYTHON_LIBRARY): $(LIBRARY) .venv/core
	rm -f $@ && cp $< $@

.venv/core: pyproject.toml | need-python $(LIBRARY)
	test -x $(VENV)/python || $(PYTHON) -m venv .venv
	$(PIP_INSTALL) --editable .
	@touch $@

.venv/dev: .venv/core | $(PYTHON_LIBRARY)
	$(PIP_INSTALL) --editable '.[dev]'
	@touch $@

r: build/rlib/lagcut/DESCRIPTION ## install the R package in build/rlib/

build/rlib/lagcut/DESCRIPTION: $(R_SOURCES) $(LIBRARY) | need-r
	rm -rf build/r-source && mkdir -p build/rlib && cp -RL bindings/r build/r-source
	MAKEFLAGS= R CMD INSTALL --preclean --library=build/rlib build/r-source

# Tests

TESTS := test-install test-python test-r test-go test-across test-engine test-cross test-c test-paper \
         test-capi test-arm test-compatibility
.PHONY: $(TESTS)

test: setup ## run every test
	@$(TOGETHER) r dist
	@$(TOGETHER) $(TESTS)

test-engine: | need-c ## the engine, without cgo
	CGO_ENABLED=0 go test ./engine/...

test-arm: | need-c need-qemu ## the vector kernels and the example tables, on an emulated arm64
ifeq ($(SYSTEM),Linux)
	CGO_ENABLED=0 GOARCH=arm64 go test -short -exec qemu-aarch64 ./engine/internal/kernel/... ./engine/moments \
	  ./engine/internal/example
else
	@echo 'test-arm needs Linux: skipped'
endif

test-cross: | need-c ## compile the engine for macOS, Windows and arm64
	for target in darwin/arm64 windows/amd64 linux/arm64; do \
	  CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/} go build ./engine/... ./capi/internal/... || exit; \
	done

test-capi: | need-c ## the conversion from Arrow
	go test ./capi/internal/...

test-c: lib | need-c-tests ## the C client
	$(MAKE) --no-print-directory -C tests/c WARNINGS='$(WARNINGS)'

test-python: lib .venv/dev ## the Python package
	$(VENV)/pytest -q bindings/python/tests

test-r: r | need-r-tests ## the R package
	cd bindings/r/tests && Rscript testthat.R

test-go: r | need-r-tests ## the Go tests under tests/: oracles and accuracy
	go test -count=1 ./tests/...

test-across: build/truck r .venv/dev | need-r-tests ## the docs' code, and agreement between languages
	$(VENV)/pytest -q tests --ignore=tests/install --ignore=tests/compatibility

test-compatibility: lib r .venv/dev | need-r-tests ## what releases saved and exported
	go test -count=1 ./tests/compatibility
	$(VENV)/pytest -q tests/compatibility
	Rscript -e 'library(lagcut); testthat::test_dir("tests/compatibility", reporter = "check")'

test-paper: lib .venv/dev ## the paper's study, with two replicates
	$(VENV)/python -m paper --data "$(DATA)" --out build/paper-trial --replicates 2

test-install: dist .venv/dev | need-r-tests need-c-tests ## install each archive and git URL outside the checkout
	$(VENV)/pytest -q tests/install

# Lint

LINTS := lint-go lint-python lint-r lint-c
.PHONY: $(LINTS) linter

lint: setup ## run every linter
	@$(TOGETHER) $(LINTS)

linter: $(GOLANGCI)

$(GOLANGCI): | need-c
	GOBIN="$(CURDIR)/$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

# Shared with another checkout, the linter's cache and cgo's cached output name that checkout's
# files, and the linter then applies its exclusions to the wrong paths.
lint-go: $(GOLANGCI)
	GOLANGCI_LINT_CACHE="$(CURDIR)/build/golangci-cache" GOFLAGS="$(GOFLAGS) -trimpath=false" $(GOLANGCI) run
	GOARCH=arm64 go vet ./engine/internal/kernel
	go mod tidy -diff

lint-python: .venv/dev
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy

lint-r: r | need-r-tests
	Rscript scripts/lint.R

# Go ignores a folder whose name starts with an underscore.
lint-c: | need-c need-r
	@mkdir -p build/_cgo
	cd capi && go tool cgo -objdir ../build/_cgo -- -I. \
	  $$(go list -f '{{join .CgoFiles " "}}')
	$(CC) -std=c99 -fsyntax-only $(WARNINGS) -Icapi -isystem build/_cgo \
	  $(filter-out $(if $(filter Linux,$(SYSTEM)),,%_linux.c),$(wildcard capi/*.c)) examples/*.c tests/*/*.c
	$(CC) -std=gnu99 -fsyntax-only -Wall -Wextra -Wno-cast-function-type -Werror -Icapi \
	  $$(R CMD config --cppflags) $(filter-out %windows.c,$(wildcard bindings/r/src/*.c))

# Distribution

dist: dist/.built ## build the wheel, the source archive, the R tarball and the C archive in dist/

dist/.built: $(SOURCES) $(R_SOURCES) $(shell find bindings/python -name '*.py') \
             $(wildcard README.md docs/*.md) scripts/dist scripts/library .venv/dev | need-r need-r-tests
	scripts/dist $(VERSION)
	@touch $@

install: lib ## install the C library, its headers and its pkg-config file under PREFIX
	@case "$(PREFIX)" in /*) ;; *) echo 'PREFIX must be an absolute path, but is "$(PREFIX)"' >&2; exit 1;; esac
	scripts/library install build "$(DESTDIR)$(PREFIX)" "$(PREFIX)" $(VERSION)
