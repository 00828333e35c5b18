# Builds the test-only stand-in for the CUDA driver, as $(OUT)/libcuda.so.1.

OUT ?= ../../../target/stand-in
SOURCES := ../../cuda/common.cuh $(sort $(wildcard ../../cuda/*.cu))
CXXFLAGS := -std=c++17 -O2 -g -Wall -Wextra -Werror -fPIC -fvisibility=hidden -fno-strict-aliasing -fcf-protection=none -ffp-contract=off
# Makes the compiler call memory.cpp before each load and store.
CHECKED := -fsanitize=kernel-address --param asan-instrumentation-with-call-threshold=0

$(OUT)/libcuda.so.1: $(addprefix $(OUT)/,driver.o fibers.o kernels.o memory.o)
	g++ -shared -Wl,-z,nodelete -o $@ $^

$(OUT)/kernels.o: CXXFLAGS += $(CHECKED) -I$(OUT) -I.
$(OUT)/kernels.o: $(OUT)/all_kernels.h

$(OUT)/%.o: %.cpp intrinsics.h stand_in.h
	@mkdir -p $(OUT)
	g++ $(CXXFLAGS) -c -o $@ $<

$(OUT)/all_kernels.h: $(SOURCES)
	@mkdir -p $(OUT)
	@{ printf '#include "%s"\n' $^; printf '#define ALL_KERNELS(X)'; sed -n 's/^KERNEL \([a-z_0-9]*\)(.*/ X(\1)/p' $^ | tr -d '\n'; echo; } > $@
