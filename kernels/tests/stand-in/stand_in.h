// A test-only libcuda.so. It runs the real .cu source on the CPU, under the unmodified host code.
//
// It has real barriers and shuffles, runs blocks and threads in shuffled order, and checks every
// access of every kernel against the allocations. It cannot show speed, memory ordering or races
// between blocks, and it never executes what NVRTC compiled.
#pragma once

#include <cstddef>
#include <cstdint>

struct Kernel {
  const char* name;
  void (*run)(void** arguments);
};

// kernels.cpp. Null if there is none of that name.
const Kernel* find_kernel(const char* name);

// fibers.cpp. Runs the grid, and returns null or what went wrong.
const char* run_grid(const Kernel& kernel, unsigned blocks, unsigned threads, void** arguments);

// fibers.cpp. From inside a kernel: abandons the grid.
[[noreturn]] void trap(const char* fault);

// memory.cpp. New memory is full of rubbish.
uintptr_t allocate(size_t bytes);

// memory.cpp. The allocation's size, or 0 if there is none at `address`.
size_t release(uintptr_t address);

// memory.cpp. Whether the bytes lie within one live allocation.
bool is_allocated(uintptr_t address, size_t bytes);
