# make bench-peers [ONLY=dense,sparse] [CASES=regexp] [PEERS_FLAGS=...] compares the library with its peers.
PEERS := $(TOOLS)/peers

.PHONY: bench-peers

bench-peers: $(PEERS)/installed
	@go run ./bench/peers -python $(PEERS)/bin/python -only '$(ONLY)' -cases '$(CASES)' $(PEERS_FLAGS)

$(PEERS)/installed: bench/peers/requirements.txt
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet -r $<
	touch $@
