# make sweep [SEED=n] solves random problems of every job, and judges the answers independently.
SEED ?= 1

.PHONY: sweep

sweep:
	go test ./internal/testing/sweep -count 1 -timeout 1h -v -full -seed $(SEED)
