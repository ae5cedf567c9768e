# make check-mps compares the MPS reader with that of HiGHS, and make bench-mps races the two.
HIGHS := $(TOOLS)/highs
PROGRAMS ?= ../shared/data/programs
ROUNDS ?= 5

.PHONY: check-mps bench-mps

check-mps: $(HIGHS)/installed
	$(HIGHS)/bin/python dataio/testdata/mps/compare_highs.py $(PROGRAMS)

bench-mps: $(HIGHS)/installed
	@$(HIGHS)/bin/python dataio/testdata/mps/compare_highs.py $(PROGRAMS) --race $(ROUNDS)

$(HIGHS)/installed:
	python3 -m venv $(HIGHS)
	$(HIGHS)/bin/pip install --quiet highspy==1.16.1 numpy==2.4.6 scipy==1.17.1
	touch $@
