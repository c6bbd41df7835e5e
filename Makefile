# Each target installs what it needs from PyPI into .venv. docs/architecture.md describes them.

PYTHON ?= python3
WERROR ?= OFF
FUZZ_SECONDS ?= 240
FUZZ_ROUNDS ?= 300000
DOWNLOADS ?= build/downloads

VENV := $(CURDIR)/.venv
export PATH := $(VENV)/bin:$(PATH)

PYTEST := .venv/bin/python -m pytest -q
INSTALL := .venv/bin/python -m pip install -q --no-build-isolation --no-deps . \
	-Ccmake.define.NUNIQUE_WERROR=$(WERROR)
C_FILES := csrc/*.h csrc/*/*.[ch] src/nunique/_core/*.h tests/c/*.[ch]
SOURCES := CMakeLists.txt $(shell find src csrc -name __pycache__ -prune -o -type f -print)
FUZZERS := $(patsubst tests/c/fuzz_%.c,%,$(wildcard tests/c/fuzz_*.c))
PLATFORM_TESTS := test-windows test-arm-package test-free-threaded test-lowest

.PHONY: run test test-spark lint format bench figures test-c test-arm test-sanitized test-asan \
	test-tsan compile-macos fuzz wheel wheels clean $(PLATFORM_TESTS)
.SECONDARY:

run: .venv/installed .venv/group-run
	.venv/bin/python examples/daily_users.py

test: .venv/installed .venv/group-test .venv/group-lakes
	$(PYTEST) -n auto --maxprocesses 4 --dist worksteal

test-spark: .venv/installed .venv/group-test .venv/group-spark
	$(PYTEST) -m spark $(ONLY)

lint: .venv/group-lint .venv/group-test
	.venv/bin/ruff format --check .
	.venv/bin/ruff check .
	.venv/bin/mypy
	.venv/bin/cython-lint src/nunique/_core/*.pyx src/nunique/_core/*.px[di]
	.venv/bin/clang-format --dry-run --Werror $(C_FILES)

format: .venv/group-lint
	.venv/bin/ruff format .
	.venv/bin/clang-format -i $(C_FILES)

bench: .venv/installed .venv/group-bench .venv/group-lakes .venv/group-spark
	.venv/bin/python bench/run.py $(ONLY)

figures: .venv/installed .venv/group-bench
	.venv/bin/python bench/figures.py

# $(call c-build,name,options) builds the C alone, in build/name.
c-build = .venv/bin/cmake -S . -B build/$(1) -G Ninja --log-level=WARNING \
	-DCMAKE_BUILD_TYPE=RelWithDebInfo -DCMAKE_C_FLAGS_RELWITHDEBINFO="-O2 -g1" \
	-DNUNIQUE_WERROR=$(WERROR) $(2) && .venv/bin/ninja --quiet -C build/$(1)
c-test = $(call c-build,$(1),$(2)) && .venv/bin/ctest --test-dir build/$(1) -j2 --output-on-failure

test-c: .venv/group-build
	$(call c-test,c-address,-DNUNIQUE_SANITIZE=address$(COMMA)undefined)
	$(call c-build,c-thread,-DNUNIQUE_SANITIZE=thread) && $(NO_ASLR) build/c-thread/tests/c/test_threads

test-arm: .venv/group-build
	$(call c-test,c-arm,--toolchain tests/c/aarch64.cmake)

# Unoptimised, since nothing here can run the result and clang's warnings do not depend on that.
compile-macos: .venv/group-build .venv/group-macos
	for cpu in aarch64 x86_64; do \
		$(call c-build,macos-$$cpu,--toolchain tests/c/macos.cmake -DCMAKE_SYSTEM_PROCESSOR=$$cpu \
			-DCMAKE_BUILD_TYPE=None -DNUNIQUE_WERROR=ON -DNUNIQUE_DUCKDB=ON) || exit; \
	done

COMMA := ,
# Older sanitizers cannot map their shadow memory under a recent kernel's address randomisation.
NO_ASLR = $(shell setarch -R true 2>/dev/null && echo setarch -R)

# $(call sanitized,name,sanitizers) installs an instrumented package, and starts a command on it.
# The C++ library is loaded early so that the sanitizer can see pyarrow's exceptions.
sanitized = $(INSTALL) --upgrade --target build/$(1)/site -Cbuild-dir=build/$(1)/cmake \
	-Cinstall.strip=false -Ccmake.build-type=RelWithDebInfo -Ccmake.define.NUNIQUE_SANITIZE=$(2) && \
	$(NO_ASLR) env PYTHONPATH=$(CURDIR)/build/$(1)/site \
	LD_PRELOAD="$$(gcc -print-file-name=lib$(1).so) $$(gcc -print-file-name=libstdc++.so.6)"

test-sanitized: test-asan test-tsan

# The sanitizers' own allocators can deadlock in the child of a threaded fork.
test-asan: .venv/installed .venv/group-test
	$(call sanitized,asan,address$(COMMA)undefined) ASAN_OPTIONS=detect_leaks=0 \
		$(PYTEST) -n 2 --dist worksteal --capture=sys -k "not fork" $(ONLY)

test-tsan: .venv/installed .venv/group-test
	$(call sanitized,tsan,thread) TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 \
		$(PYTEST) --capture=sys tests/contract/test_threads.py tests/*/test_two_threads.py -k "not fork"

fuzz: .venv/installed .venv/group-test
	$(call c-build,fuzz,-DCMAKE_C_COMPILER=clang -DNUNIQUE_SANITIZE=fuzzer-no-link$(COMMA)address$(COMMA)undefined)
	cd build/fuzz && for name in $(FUZZERS); do \
		mkdir -p corpus-$$name && $(NO_ASLR) tests/c/fuzz_$$name -seed=1 -max_total_time=$(FUZZ_SECONDS) \
			-max_len=1024 -timeout=20 corpus-$$name $(CURDIR)/tests/golden/v1 \
			$(CURDIR)/tests/c/seeds 2>$$name.log \
			&& grep DONE $$name.log || { tail -n 60 $$name.log; exit 1; }; \
	done
	NUNIQUE_FUZZ_ROUNDS=$(FUZZ_ROUNDS) $(PYTEST) -n 2 tests/hardening/test_fuzz.py

wheel: .venv/group-wheels
	tests/release/wheels.sh own

wheels: .venv/group-wheels
	tests/release/wheels.sh 3.11 3.12 3.13 3.14 3.14t 3.15

# These have Pythons of their own, in $(DOWNLOADS). docs/platforms.md describes them.
$(PLATFORM_TESTS): test-%:
	DOWNLOADS="$(DOWNLOADS)" PYTHON="$(PYTHON)" WERROR=$(WERROR) tests/release/$*.sh

clean:
	rm -rf .venv build dist

.venv/created:
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install -q "pip>=25.1"
	touch $@

.venv/group-%: pyproject.toml .venv/created
	.venv/bin/python -m pip install -q --group $*
	touch $@

.venv/installed: $(SOURCES) .venv/group-build
	$(INSTALL) -Cbuild-dir=build/package
	touch $@
