GOLANGCI_LINT_VERSION := 2.12.2
TOOLS := $(CURDIR)/.tools
GOLANGCI_LINT ?= $(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION)/bin/golangci-lint
PYTHON_LINT ?= $(TOOLS)/python-lint
PYTHON_FILES = $(shell git ls-files '*.py')
# $(call APT_INSTALL,packages) installs from Debian, for the test targets that need more than Go.
APT_INSTALL = $(if $(filter 0,$(shell id -u)),,sudo) sh -c 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(1)'

.PHONY: build test test-race lint lint-go lint-python generate check-generated bench system-packages

build:
	go build -o bin/resolvent ./cmd/resolvent

test:
	go test ./...
	go test -short -tags purego ./kernel/cpu

# The SIMD loops are slow to instrument, and share nothing between goroutines.
test-race:
	go test -race -short $$(go list ./... | grep -v -e /internal/cpu/simd)

bench:
	go test -run '^$$' -bench . ./bench

lint: lint-go lint-python

lint-go: $(GOLANGCI_LINT)
	go vet ./...
	$(GOLANGCI_LINT) run --allow-parallel-runners ./...
	cd internal/cpu/simd/gen && go vet ./... && $(GOLANGCI_LINT) run --allow-parallel-runners ./...

lint-python: $(PYTHON_LINT)/bin/ruff
	$(PYTHON_LINT)/bin/ruff check $(PYTHON_FILES)
	$(PYTHON_LINT)/bin/ruff format --check $(PYTHON_FILES)
	$(PYTHON_LINT)/bin/mypy $(PYTHON_FILES)

generate:
	go generate ./internal/cpu/simd

check-generated: generate
	git diff --exit-code -- internal/cpu/simd kernel/cuda/device/curves.cuh

# apt takes a lock, so targets that run side by side have their packages installed first.
system-packages:
	command -v qemu-aarch64 && command -v mpirun && pkg-config --exists ompi-c || \
		$(call APT_INSTALL,qemu-user libopenmpi-dev openmpi-bin pkg-config gcc g++)

# Building the linter takes minutes, so conda-forge's build comes first where micromamba is at hand.
$(GOLANGCI_LINT):
	command -v micromamba && micromamba create -qy -p $(dir $(@D)) --override-channels -c conda-forge golangci-lint=$(GOLANGCI_LINT_VERSION) || \
		GOBIN=$(@D) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_LINT_VERSION)

$(PYTHON_LINT)/bin/ruff:
	python3 -m venv $(PYTHON_LINT)
	$(PYTHON_LINT)/bin/pip install --quiet ruff==0.17.8 mypy==2.5.0

include $(wildcard make/*.mk)
