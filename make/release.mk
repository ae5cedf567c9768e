# What a release promises and ships. docs/compatibility.md describes these targets.

DIST_PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
DIST_HOST       = $(shell go env GOHOSTOS)-$(shell go env GOHOSTARCH)

.PHONY: api dist dist-test

api: ## Add what is new in the public surface to the records in api/
	RESOLVENT_RECORD_API=1 go test -count=1 -run '^TestAPI' ./internal/testing/surface ./cmd/resolvent

dist: ## Build an archive for each of DIST_PLATFORMS into out/dist
	go run ./internal/tools/dist $(DIST_PLATFORMS)

dist-test: ## Build this machine's archive, and solve a problem with what it holds
	$(MAKE) --no-print-directory dist DIST_PLATFORMS=$(subst -,/,$(DIST_HOST))
	set -e; dir=$$(mktemp -d); trap 'rm -rf "$$dir"' EXIT; tar -xzf out/dist/resolvent-$(DIST_HOST).tar.gz -C "$$dir"; cd "$$dir"; \
		printf '1,0\n0,1\n' > A.csv; printf '3\n0.5\n' > b.csv; \
		resolvent-$(DIST_HOST)/resolvent lasso A.csv b.csv --lambda 1 -o x.csv; test "$$(xargs < x.csv)" = '2 0'
