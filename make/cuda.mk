# The CUDA backend. docs/cuda.md describes these targets.

PYTHON ?= python3

CUDA_TOOLS     := $(CURDIR)/.tools/cuda
CUDA_TOOLCHAIN := $(CUDA_TOOLS)/packages/nvidia
CUDA_INCLUDE   := $(CUDA_TOOLCHAIN)/cuda_runtime/include
CUDA_INSTALLED := $(CUDA_TOOLS)/packages/installed
CUDA_PTX       := $(PYTHON) kernel/cuda/toolchain/ptx.py
CUDA_PACKAGES  := ./kernel/cuda/... ./internal/app/backends ./examples/cg

EMULATOR_SOURCE  := kernel/cuda/internal/emulator/libcuda
EMULATOR_DIR     := $(CUDA_TOOLS)/emulator
EMULATOR         := $(EMULATOR_DIR)/libcuda.so
EMULATOR_OBJECTS := $(patsubst %,$(EMULATOR_DIR)/%.o,kernels64 kernels32 driver grid memory module)
EMULATOR_HEADERS := $(wildcard $(EMULATOR_SOURCE)/*.h) kernel/cuda/internal/emulator/control.h
# Products and sums fuse where the host can, as they do on the device.
EMULATOR_CXX     := $(CXX) -std=c++17 -O2 -g -march=native -ffp-contract=fast -fno-strict-aliasing -fcf-protection=none \
	-fPIC -fvisibility=hidden -Wall -Wextra -Werror -isystem $(CUDA_INCLUDE)

# A binary links against the emulator, which has the driver's name, and loads NVIDIA's unless it is told otherwise.
CUDA_ENV     := CGO_ENABLED=1 CGO_CFLAGS='-O2 -g -I$(CUDA_INCLUDE)' CGO_LDFLAGS='-L$(EMULATOR_DIR)'
EMULATED_ENV := $(CUDA_ENV) LD_LIBRARY_PATH='$(EMULATOR_DIR)' RESOLVENT_CUDA_DRIVER=emulator
HARDWARE_ENV := $(CUDA_ENV) RESOLVENT_CUDA_DRIVER=hardware

.PHONY: cuda-toolchain cuda-build ptx ptx-check cuda-lint cuda-emulate cuda-test gpu-test gpu-bench

cuda-toolchain: $(CUDA_INSTALLED) ## Install cuda.h, NVRTC and ptxas under .tools

cuda-build: $(EMULATOR) ## Build the command with the CUDA backend, against the pinned cuda.h
	$(CUDA_ENV) go build -tags cuda -o bin/resolvent-cuda ./cmd/resolvent

ptx: $(CUDA_INSTALLED) ## Compile the CUDA kernels to the committed PTX
	$(CUDA_PTX) write $(CUDA_TOOLCHAIN)

cuda-test: cuda-emulate ptx-check cuda-lint ## Check the CUDA backend without a GPU

ptx-check: $(CUDA_INSTALLED)
	$(CUDA_PTX) check $(CUDA_TOOLCHAIN)

cuda-lint: $(EMULATOR) $(GOLANGCI_LINT)
	@if go list -deps -test ./... | grep '^gorgonia.org/cu'; then echo 'an untagged build must not link cu' >&2; exit 1; fi
	$(CUDA_ENV) go vet -tags cuda $(CUDA_PACKAGES)
	$(CUDA_ENV) $(GOLANGCI_LINT) run --allow-parallel-runners --build-tags cuda $(CUDA_PACKAGES)

cuda-emulate: $(EMULATOR)
	$(EMULATED_ENV) go test -tags cuda -count=1 $(CUDA_TEST_FLAGS) $(CUDA_PACKAGES)

gpu-test: $(EMULATOR) ## Test the CUDA backend on device 0
	$(HARDWARE_ENV) go test -tags cuda -count=1 $(CUDA_TEST_FLAGS) $(CUDA_PACKAGES)

gpu-bench: $(EMULATOR) ## Run the benchmarks on device 0
	$(HARDWARE_ENV) RESOLVENT_BACKEND=cuda go test -tags cuda -timeout 0 -run '^$$' -bench . $(CUDA_TEST_FLAGS) ./bench

$(CUDA_INSTALLED): kernel/cuda/toolchain/requirements.txt
	rm -rf $(@D)
	$(PYTHON) -m venv $(CUDA_TOOLS)/python
	$(CUDA_TOOLS)/python/bin/pip install --quiet --disable-pip-version-check --no-deps --require-hashes --target $(@D) -r $<
	touch $@

$(EMULATOR_DIR)/kernels%.o: $(EMULATOR_SOURCE)/kernels.cpp $(EMULATOR_HEADERS) $(wildcard kernel/cuda/device/*) kernel/cuda/args.h
	@mkdir -p $(@D)
	$(EMULATOR_CXX) -DBITS=$* -c $< -o $@

$(EMULATOR_DIR)/%.o: $(EMULATOR_SOURCE)/%.cpp $(EMULATOR_HEADERS) $(CUDA_INSTALLED)
	@mkdir -p $(@D)
	$(EMULATOR_CXX) -c $< -o $@

# cu refers to much more of the driver than the backend calls. The rest exists to link, and aborts.
$(EMULATOR_DIR)/missing.c: $(CUDA_INSTALLED)
	@mkdir -p $(@D)
	$(CC) -E -P $(CUDA_INCLUDE)/cuda.h | grep -oE '\bcu[A-Z]\w+ *\(' | tr -d ' (' | sort -u | \
		sed 's/.*/__attribute__((weak)) void &(void) { __builtin_abort(); }/' > $@

$(EMULATOR): $(EMULATOR_OBJECTS) $(EMULATOR_DIR)/missing.c
	$(CC) -shared -fPIC -Wall -Werror -Wl,-soname,libcuda.so.1 $^ -lstdc++ -lm -o $@.1
	ln -sf libcuda.so.1 $@
