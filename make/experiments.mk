.PHONY: test-experiments

# The papers' experiments with the cases that are too long for `make test`.
test-experiments:
	go test ./internal/app/experiments -run 'LassoIterations|MotionDeblur' -full
