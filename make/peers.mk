# make bench-peers [ONLY=dense,sparse] [CASES=regexp] [PEERS_FLAGS=...] compares the library with its peers.
PEERS := $(TOOLS)/peers

.PHONY: bench-peers

# CHOLMOD on a current OpenBLAS comes from conda-forge, and is left out where there is no micromamba.
bench-peers: $(PEERS)/installed $(if $(shell command -v micromamba),$(PEERS)/cholmod/installed)
	@go run ./bench/peers -python $(PEERS)/bin/python -only '$(ONLY)' -cases '$(CASES)' $(PEERS_FLAGS)

$(PEERS)/installed: bench/peers/requirements.txt
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet -r $<
	touch $@

$(PEERS)/cholmod/installed: | $(PEERS)/installed
	micromamba create --quiet --yes --prefix $(abspath $(@D)) --channel conda-forge libcholmod=5.3.1 'libblas=*=*openblas' libopenblas=0.3.34
	touch $@
