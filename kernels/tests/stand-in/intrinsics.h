// What the kernels need of CUDA C++, for an ordinary compiler. Each thread of a block is a fiber.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#define __global__
#define __device__
#define __forceinline__ inline __attribute__((always_inline))
#define __launch_bounds__(...)
// Blocks run one at a time, so one copy serves them all.
#define __shared__ static

struct Index {
  unsigned x;
};

extern Index threadIdx, blockIdx, gridDim;

// Waits for every thread of the block.
void __syncthreads();

// Waits for every lane of the warp, and returns what each of them gave.
const uint64_t* exchange_in_warp(unsigned mask, uint64_t value);

template <typename T>
__forceinline__ T shuffle(unsigned mask, T value, int source) {
  uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  const uint64_t* all = exchange_in_warp(mask, bits);
  if (source >= 0 && source < 32) std::memcpy(&value, &all[source], sizeof value);
  return value;
}

template <typename T>
__forceinline__ T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  return shuffle(mask, value, int(threadIdx.x % 32) - int(distance));
}

template <typename T>
__forceinline__ T __shfl_down_sync(unsigned mask, T value, unsigned distance) {
  return shuffle(mask, value, int(threadIdx.x % 32 + distance));
}

// The lanes that gave `wanted`.
unsigned lanes_giving(unsigned mask, uint64_t value, uint64_t wanted);

__forceinline__ unsigned __ballot_sync(unsigned mask, bool flag) { return lanes_giving(mask, flag, 1); }
__forceinline__ unsigned __match_any_sync(unsigned mask, unsigned value) { return lanes_giving(mask, value, value); }
__forceinline__ int __popc(unsigned word) { return __builtin_popcount(word); }

__forceinline__ unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
  return (unsigned __int128)a * b >> 64;
}

__forceinline__ double __longlong_as_double(long long bits) {
  double value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

__forceinline__ long long __double_as_longlong(double value) {
  long long bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

// Fibers switch only at barriers, so plain updates are atomic.
template <typename T>
__forceinline__ T replace(T* address, T value) {
  T old = *address;
  *address = value;
  return old;
}

template <typename T>
__forceinline__ T atomicAdd(T* address, T value) { return replace<T>(address, *address + value); }

template <typename T>
__forceinline__ T atomicOr(T* address, T value) { return replace<T>(address, *address | value); }

template <typename T>
__forceinline__ T atomicMax(T* address, T value) { return replace<T>(address, *address < value ? value : *address); }

template <typename T>
__forceinline__ T atomicMin(T* address, T value) { return replace<T>(address, value < *address ? value : *address); }

template <typename T>
__forceinline__ T atomicCAS(T* address, T expected, T value) {
  return replace<T>(address, *address == expected ? value : *address);
}
