# The other platforms. docs/performance.md describes these targets.

ARM64_LOG := out/arm64-test.log
ifneq ($(shell go env GOHOSTARCH),arm64)
# The Cortex-A72 has nothing beyond ARMv8.0, so an instruction that is any newer traps.
ARM64_EXEC := -exec 'qemu-aarch64 -cpu cortex-a72'
endif
ARM64_GO := CGO_ENABLED=0 GOARCH=arm64 RESOLVENT_KERNEL=neon go

# Each must pass at both precisions, under the name of the instruction set that ran it.
ARM64_TESTS := TestRoutinesStayInBoundsAndEqualThePortableLoops TestConformance/[A-Za-z]+ TestSameBitsAtAnyThreadCount \
	TestDecayEndsAtZero TestGoldenIterates TestPlansAgreeWithTheDefinition TestPatchesConvolve

PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64 linux/386 linux/arm

.PHONY: arm64-test cross-build

arm64-test: ## Test the NEON kernels, under qemu-user unless the host is arm64
	$(if $(ARM64_EXEC),command -v qemu-aarch64 || $(call APT_INSTALL,qemu-user))
	@mkdir -p $(dir $(ARM64_LOG))
	$(ARM64_GO) test $(ARM64_EXEC) -vet=off -count=1 -short -v ./internal/cpu/simd ./internal/cpu/fft ./kernel/cpu ./solvers \
		-run '$(subst $() ,|,$(ARM64_TESTS:=/neon))|TestGuardPages' > $(ARM64_LOG) || { grep -Ev '^=== |--- PASS' $(ARM64_LOG); exit 1; }
	@for test in $(ARM64_TESTS:%='%'); do for bits in 64 32; do \
		grep -Eq -e "--- PASS: $$test/neon/float$$bits " $(ARM64_LOG) || { echo "$$test did not run on neon at float$$bits" >&2; exit 1; }; \
	done; done
	@grep '^ok' $(ARM64_LOG)
	$(ARM64_GO) test $(ARM64_EXEC) -vet=off -count=1 -short ./internal/cpu/blas -run /neon

# The assembly is the same on every system, and make lint and make test cover that for amd64.
cross-build: ## Check that everything compiles without cgo on each of PLATFORMS
	go run ./internal/tools/crosscheck $(PLATFORMS)
	$(ARM64_GO) build ./internal/cpu/simd
	$(ARM64_GO) vet -asmdecl ./internal/cpu/simd
