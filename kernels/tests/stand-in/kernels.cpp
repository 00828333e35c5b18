// The kernels, compiled with a call to memory.cpp before every load and store.

#include <utility>

#include "intrinsics.h"
#include "stand_in.h"

// Made by the Makefile: includes every .cu file, and defines ALL_KERNELS.
#include "all_kernels.h"

namespace {

// Arguments lie in main memory, which a kernel itself may not touch.
template <typename T>
__attribute__((no_sanitize_address, noinline)) void copy_argument(T& to, const void* from) {
  static_assert(sizeof(T) % 8 == 0, "the host passes whole 64-bit words");
  for (size_t word = 0; word < sizeof(T) / 8; word++) ((uint64_t*)&to)[word] = ((const volatile uint64_t*)from)[word];
}

__attribute__((no_sanitize_address, noinline)) const void* argument_at(void** arguments, size_t index) {
  return ((void* volatile*)arguments)[index];
}

template <typename T>
T argument(void** arguments, size_t index) {
  T value;
  copy_argument(value, argument_at(arguments, index));
  return value;
}

template <typename... Parameters, size_t... INDICES>
void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<INDICES...>) {
  kernel(argument<Parameters>(arguments, INDICES)...);
}

template <typename... Parameters>
void call(void (*kernel)(Parameters...), void** arguments) {
  call(kernel, arguments, std::index_sequence_for<Parameters...>());
}

#define ENTRY(name) {#name, [](void** arguments) { call(name, arguments); }},
const Kernel KERNELS[] = {ALL_KERNELS(ENTRY)};

}  // namespace

__attribute__((no_sanitize_address)) const Kernel* find_kernel(const char* name) {
  for (const Kernel& kernel : KERNELS) {
    if (std::strcmp(kernel.name, name) == 0) return &kernel;
  }
  return nullptr;
}
