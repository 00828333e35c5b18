# make demo [GRAPH=file]   the main job, plain and accelerated
# make check               format, lint and the files of cases: the quick test of a change
# make update-cases        rewrite what those cases expect; see accelerator/cases/README.md
# make test                lint and test everything
# make test-cuda           the part of that which tests the CUDA back end
# make test-cluster        the part that tests replicas and partitions
# make dist                the sidecar and the plugin's jars, in dist/
# make bench [SCALE=15]    the side-by-side benchmarks
# make bench-writes [HOSTS=janusgraph] [PARTS=commit,delta]   those of them that query while others write
# make bench-real SNB=dir LDBC=dir BOOK=dir AIR_ROUTES=dir LSQB=dir   other people's queries; see docs/benchmarks.md
# make bench-retrieval CORPUS=file QUESTIONS=file MODEL=name   retrieval, beside plain vector search
# make soak, fuzz, test-memory, test-hosts, test-install   the longer checks; see docs/architecture.md
# make format              apply the formatters
# make notice              rewrite the list of crates in NOTICE

export PATH := $(HOME)/.cargo/bin:$(PATH)

SCALE ?= 15
MINUTES ?= 20
CRASH_ROUNDS ?= 600
FUZZ_ROUNDS ?= 500000
FUZZ_GRAPHS ?= 300
VALGRIND := valgrind --quiet --error-exitcode=1 --suppressions=$(CURDIR)/scripts/valgrind.supp
CHECKED := --locked --workspace --release --config scripts/checked.toml
# Lets tests make the engine panic. Nothing that ships is built with it.
PANIC_POINTS := --features outrigger-engine/panic-points
# With an example among the targets, the dependencies get the same features as in the tests, and are built once.
TARGETS := --lib --bins --example plain_loops
MVN := mvn --quiet
PLATFORM := $(shell uname -s | tr A-Z a-z)-$(shell uname -m)
JAR_RESOURCES := target/jar-resources
HARNESS = java @integration-tests/jvm.options -cp "integration-tests/target/classes:$$(cat integration-tests/target/$(1))"
BENCH = $(call HARNESS,classpath-with-janusgraph) -Xms8g -Xmx8g -XX:+AlwaysPreTouch -Dsidecar.binary=target/release/outrigger
WRITES_BENCH = $(BENCH) dev.outrigger.harness.writes.WritesBench $(foreach name,SCALE TX_SCALE LARGE HOSTS PARTS,$(name)="$($(name))")
REAL_OPTIONS := SNB LDBC BOOK AIR_ROUTES LSQB SETS QUERIES MODE TURNS LIMIT
TINKERPOP_3_7 = $(shell sed -n 's/.*gremlin-core=//p' jvm-plugin/tp3.7/src/main/resources/dev/outrigger/tested-versions.properties)
PYTHON := .tools/python
PYTHON_READY := $(PYTHON)/installed
PEERS := .tools/peers
PEERS_READY := $(PEERS)/installed
PYTHON_BENCH = PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$(PEERS):python/src python3 integration-tests/bench
RUN_PYTHON = PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$(CURDIR)/$(PYTHON):$(CURDIR)/python/src python3

# FAISS is built for AVX2, apart from the rest, which carries it and opens it only where it can run.
# `make FAISS= ...` leaves it out, and saves some minutes.
FAISS ?= target/faiss/release/liboutrigger_faiss.so
FAISS_CARGO = CXXFLAGS="$(if $(findstring x86_64,$(PLATFORM)),-mavx2 -mfma -mf16c -mpopcnt)" \
	CMAKE_TOOLCHAIN_FILE=$(CURDIR)/faiss/precompile.cmake cargo $(1) --locked --release --manifest-path faiss/Cargo.toml --target-dir target/faiss

# The CUDA tests use a real GPU where there is one, and otherwise the stand-in driver.
HAS_GPU = $(shell nvidia-smi --list-gpus 2>/dev/null | grep --max-count=1 ^GPU)
NVRTC := .tools/nvrtc/nvidia/cuda_nvrtc/lib
CUDA_ENV = STAND_IN_DEVICES=sound,small,flaky,sound \
	LD_LIBRARY_PATH="$(if $(HAS_GPU),,$(CURDIR)/target/stand-in:)$(CURDIR)/$(NVRTC)$${LD_LIBRARY_PATH:+:$$LD_LIBRARY_PATH}"

.PHONY: demo test dist bench bench-writes bench-real bench-retrieval soak fuzz test-memory test-hosts test-install format lint test-rust test-java test-python test-cluster test-cuda tools native panic-points jars clean
.NOTPARALLEL:

demo: jars
	@$(call HARNESS,classpath) dev.outrigger.harness.Demo $${GRAPH:+"$$GRAPH"}

test: lint test-rust test-java test-python test-cluster test-cuda

dist: jars
	rm -rf dist && mkdir dist
	cp LICENSE NOTICE target/release/outrigger $(FAISS) $(foreach line,3.7 3.8,jvm-plugin/tp$(line)/target/outrigger-plugin-tp$(line).jar) dist/

bench: jars $(PEERS_READY)
	@PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$(PEERS) $(BENCH) -Dair.routes="$(AIR_ROUTES)" dev.outrigger.harness.Bench $(SCALE)
	@$(BENCH) dev.outrigger.harness.WriteBackBench $(SCALE)
	@$(BENCH) -Dair.routes="$(AIR_ROUTES)" dev.outrigger.harness.OptimiserBench $(SCALE)
	@$(BENCH) dev.outrigger.harness.DecidingBench $(SCALE)
	@$(BENCH) dev.outrigger.harness.DatesBench
	@$(WRITES_BENCH)
	@$(BENCH) dev.outrigger.harness.ProgramsBench $(SCALE)
	@$(PYTHON_BENCH)/algorithms.py
	@$(PYTHON_BENCH)/sidecar.py
	@$(PYTHON_BENCH)/changes.py
	@$(PYTHON_BENCH)/renumbering.py
	@$(PYTHON_BENCH)/vectors.py
	@$(PYTHON_BENCH)/cluster.py
	@$(PYTHON_BENCH)/growth.py

bench-writes: jars
	@$(WRITES_BENCH)

bench-real: jars
	@$(BENCH) dev.outrigger.harness.real.BenchReal $(foreach name,$(REAL_OPTIONS),$(name)="$($(name))")

bench-retrieval: native .tools/retrieval/installed
	@PYTHONPATH=.tools/retrieval:python/src python3 -m outrigger.rag evaluate --corpus "$(CORPUS)" --questions "$(QUESTIONS)" $(if $(MODEL),--model "$(MODEL)")

# The heap is fixed, so that growth of the process is native.
soak: jars $(PYTHON_READY)
	$(call HARNESS,classpath-with-janusgraph) -Xms512m -Xmx512m -XX:+AlwaysPreTouch -Dsidecar.binary=target/release/outrigger dev.outrigger.harness.Soak $(MINUTES)
	CRASH_ROUNDS=$(CRASH_ROUNDS) $(RUN_PYTHON) -m pytest --quiet -p no:cacheprovider integration-tests/src/test/python/test_crashes.py

fuzz: native
	FUZZ_ROUNDS=$(FUZZ_ROUNDS) cargo test $(CHECKED) --tests -- no_text_panics no_file_panics no_damage_to_a
	$(MVN) verify -Drandom.graphs=$(FUZZ_GRAPHS) -Drandom.rounds=$(FUZZ_GRAPHS) -Dtest='Random*Test,*MixTest' -Dsurefire.failIfNoSpecifiedTests=false

test-memory: native $(PYTHON_READY)
	cargo test $(CHECKED) --tests $(foreach crate,algorithms cases engine files gremlin object plan,--exclude outrigger-$(crate)) \
		--config 'target."cfg(unix)".runner = "$(VALGRIND)"'
	SIDECAR_UNDER="$(VALGRIND) --exit-on-first-error=yes --undef-value-errors=no" $(RUN_PYTHON) -m pytest --quiet -p no:cacheprovider \
		integration-tests/src/test/python/test_vectors.py -k 'respects and l2'

test-hosts: native
	for version in $(TINKERPOP_3_7); do \
		mvn verify --projects integration-tests --also-make -Dhost.version=$$version -Dsurefire.failIfNoSpecifiedTests=false \
			-Dtest='*StepsTest,GherkinTest,FreshnessTest,Random*Test,Tinker*Test,VertexProgramsTest,WriteBackTest' || exit 1; \
	done

test-install: dist
	scripts/test-install

# Java and Python are linted only if a file of theirs differs from BASE.
BASE ?= $(shell git merge-base HEAD main 2>/dev/null || echo HEAD)
changed = $(shell git diff --name-only $(BASE) -- $(1); git ls-files --others --exclude-standard -- $(1))

.PHONY: check test-cases update-cases lint-python lint-rust lint-java

check: lint-rust test-cases
	$(if $(call changed,'*.py' '*ruff.toml' '*pyproject.toml'),$(MAKE) --no-print-directory lint-python)
	$(if $(call changed,'*.java' '*pom.xml'),$(MAKE) --no-print-directory lint-java)

test-cases: tools
	cargo test $(CHECKED) $(PANIC_POINTS) --test cases

update-cases: tools
	UPDATE_CASES=1 cargo test $(CHECKED) $(PANIC_POINTS) --test cases

format: tools $(PYTHON_READY)
	$(PYTHON)/bin/ruff format --quiet --no-cache integration-tests python scripts
	cargo fmt --all
	cargo fmt --manifest-path faiss/Cargo.toml
	$(MVN) spotless:apply

lint: lint-python lint-rust lint-java lint-dependencies
	cargo fmt --manifest-path faiss/Cargo.toml --check
	$(call FAISS_CARGO,clippy) -- --deny warnings

lint-python: tools $(PYTHON_READY)
	$(PYTHON)/bin/ruff format --check --no-cache integration-tests python scripts
	$(PYTHON)/bin/ruff check --no-cache integration-tests python scripts
	cd python && $(RUN_PYTHON) -m mypy --cache-dir ../target/mypy src ../scripts/notice.py

lint-rust: tools
	cargo fmt --all --check
	cargo clippy $(CHECKED) $(PANIC_POINTS) --all-targets -- --deny warnings

lint-java: tools
	$(MVN) spotless:check

CARGO_DENY_VERSION := 0.19.0
CARGO_DENY := .tools/cargo-deny-$(CARGO_DENY_VERSION)/bin/cargo-deny
.PHONY: lint-dependencies notice

# Advisories are not checked, since they need more than the package registry.
# faiss/ shares deny.toml, and has few of the crates and licences that it names.
lint-dependencies: $(CARGO_DENY)
	$(CARGO_DENY) --locked check licenses bans sources
	$(CARGO_DENY) --locked --manifest-path faiss/Cargo.toml check --allow license-not-encountered --allow unmatched-skip licenses bans sources
	python3 scripts/notice.py --check

notice: tools
	python3 scripts/notice.py

$(CARGO_DENY): | tools
	scripts/install-cargo-deny $(CARGO_DENY_VERSION) $(@D)/..

test-rust: tools
	cargo test $(CHECKED) $(PANIC_POINTS) --tests

test-java: panic-points native $(PYTHON_READY)
	mvn verify
	mvn verify --projects integration-tests/flight --also-make -Ptext-3.8 -Dtest=GremlinTextTest -Dsurefire.failIfNoSpecifiedTests=false

test-python: native $(PYTHON_READY)
	$(RUN_PYTHON) -m pytest --quiet -p no:cacheprovider integration-tests/src/test/python --ignore-glob '*/test_cluster.py'

test-cluster: native $(PYTHON_READY)
	$(RUN_PYTHON) -m pytest --quiet -p no:cacheprovider integration-tests/src/test/python/test_cluster.py
	mvn verify --projects integration-tests --also-make -Dtest=ClusterTest,ReplicasTest -Dexcluded.tests=none -Dsurefire.failIfNoSpecifiedTests=false

test-cuda: native $(NVRTC)
	$(MAKE) --no-print-directory -C kernels/tests/stand-in
	$(CUDA_ENV) cargo test $(CHECKED) $(PANIC_POINTS) --tests -- --ignored $(if $(HAS_GPU),--skip stand_in)
	$(CUDA_ENV) mvn verify --projects integration-tests --also-make -Dtest.device=cuda -Drandom.graphs=4 -Dexcluded.tests=$(if $(HAS_GPU),stand-in,none) \
		-Dtest='StepsTest,HostStepsTest,Random*Test,AlgorithmsTest,TinkerVectorsTest,VertexProgramsTest,CancellationTest,Cuda*Test' -Dsurefire.failIfNoSpecifiedTests=false

$(NVRTC): | tools
	python3 -m pip install --quiet --no-deps --target .tools/nvrtc nvidia-cuda-nvrtc-cu12==12.9.86

.tools/%/installed: scripts/%.txt | tools
	rm -rf $(@D)
	python3 -m pip install --quiet --target $(@D) --requirement $<
	touch $@

tools:
	@scripts/install-tools

target/faiss/release/liboutrigger_faiss.so: faiss/Cargo.* faiss/src/* accelerator/vector/src/faiss_interface.rs | tools
	$(call FAISS_CARGO,build)
	strip $@

# The sidecar and the library for the tests of the panic guards. They reuse what test-rust has compiled.
panic-points: tools
	CARGO_BUILD_BUILD_DIR=$(CURDIR)/target cargo build $(CHECKED) $(PANIC_POINTS) $(TARGETS) --target-dir target/panic-points

native: tools $(FAISS)
	OUTRIGGER_EMBED_FAISS=$(abspath $(FAISS)) cargo build --locked --release $(TARGETS)
	@install -D --strip target/release/liboutrigger_jni.so $(JAR_RESOURCES)/dev/outrigger/native/$(PLATFORM)/liboutrigger_jni.so
	@install -D --mode=644 --target-directory=$(JAR_RESOURCES)/META-INF LICENSE NOTICE

jars: native
	$(MVN) package -DskipTests

clean:
	rm -rf dist target jvm-plugin/*/target integration-tests/target integration-tests/*/target
