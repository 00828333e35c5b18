// Runs a grid: one block at a time, a fiber a thread.
//
// Warps are picked at random, and each runs as far as it can, its lanes in a shuffled order. So a
// missing barrier lets one warp race far ahead of another, as it might on a GPU.

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "intrinsics.h"
#include "stand_in.h"

#ifndef __x86_64__
#error "the fiber switch is written for x86-64"
#endif

Index threadIdx, blockIdx, gridDim;

// Saves the callee-saved registers and the stack pointer in *from, and resumes `to`.
extern "C" void switch_fiber(void** from, void* to);
asm(R"(
  .text
switch_fiber:
  push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
  mov %rsp, (%rdi)
  mov %rsi, %rsp
  pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
  pop %rax
  jmp *%rax
)");

namespace {

constexpr unsigned WARP = 32;
constexpr unsigned MAX_THREADS = 1024;
// Not a multiple of the page size, so that the stacks' tops fall in different cache sets.
constexpr size_t STACK_BYTES = 16 * 1024 + 320;
constexpr size_t SAVED_REGISTERS = 6;

enum class Wait { WARP_EXCHANGE, BLOCK_BARRIER, END };

struct Fiber {
  void* stack_pointer;
  Wait wait;
  uint64_t given;
};

alignas(64) char stacks[MAX_THREADS][STACK_BYTES];
Fiber fibers[MAX_THREADS];
uint64_t exchanged[WARP];
void* scheduler;
const Kernel* kernel;
void** arguments;
const char* fault;
std::minstd_rand shuffler(1);

inline void pause(Wait wait) {
  Fiber& fiber = fibers[threadIdx.x];
  fiber.wait = wait;
  switch_fiber(&fiber.stack_pointer, scheduler);
}

void fiber_main() {
  kernel->run(arguments);
  pause(Wait::END);
}

void start_fiber(unsigned thread) {
  // Laid out for switch_fiber to pop, and aligned as if fiber_main had been called.
  void** top = (void**)(stacks[thread] + STACK_BYTES) - 2;
  *top = (void*)fiber_main;
  fibers[thread].stack_pointer = top - SAVED_REGISTERS;
}

// Runs a warp until all its lanes wait for the block, or have ended.
void run_warp(unsigned warp) {
  Fiber* lanes = &fibers[warp * WARP];
  while (true) {
    unsigned first = shuffler(), odd_step = shuffler() | 1;
    for (unsigned turn = 0; turn < WARP && !fault; turn++) {
      threadIdx.x = warp * WARP + (first + turn * odd_step) % WARP;
      switch_fiber(&scheduler, fibers[threadIdx.x].stack_pointer);
    }
    for (unsigned lane = 0; lane < WARP && !fault; lane++) {
      if (lanes[lane].wait != lanes[0].wait) fault = "the lanes of a warp wait for different things";
      exchanged[lane] = lanes[lane].given;
    }
    if (fault || lanes[0].wait != Wait::WARP_EXCHANGE) return;
  }
}

void run_block(unsigned threads) {
  for (unsigned thread = 0; thread < threads; thread++) start_fiber(thread);
  std::vector<unsigned> warps(threads / WARP);
  std::iota(warps.begin(), warps.end(), 0);
  do {
    std::shuffle(warps.begin(), warps.end(), shuffler);
    for (unsigned warp : warps) {
      if (!fault) run_warp(warp);
    }
    for (unsigned thread = 0; thread < threads && !fault; thread += WARP) {
      if (fibers[thread].wait != fibers[0].wait) fault = "some threads of a block miss a barrier";
    }
  } while (!fault && fibers[0].wait != Wait::END);
}

}  // namespace

void __syncthreads() { pause(Wait::BLOCK_BARRIER); }

const uint64_t* exchange_in_warp(unsigned mask, uint64_t value) {
  if (mask != ~0u) trap("only whole warps can exchange");
  fibers[threadIdx.x].given = value;
  pause(Wait::WARP_EXCHANGE);
  return exchanged;
}

unsigned lanes_giving(unsigned mask, uint64_t value, uint64_t wanted) {
  const uint64_t* all = exchange_in_warp(mask, value);
  unsigned lanes = 0;
  for (unsigned lane = 0; lane < WARP; lane++) lanes |= unsigned(all[lane] == wanted) << lane;
  return lanes;
}

void trap(const char* what) {
  fault = what;
  pause(Wait::END);
  __builtin_unreachable();
}

const char* run_grid(const Kernel& launched, unsigned blocks, unsigned threads, void** given) {
  if (blocks == 0 || threads == 0 || threads > MAX_THREADS || threads % WARP != 0) return "the grid is not valid";
  kernel = &launched;
  arguments = given;
  fault = nullptr;
  gridDim.x = blocks;
  std::vector<unsigned> order(blocks);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), shuffler);
  for (unsigned block : order) {
    blockIdx.x = block;
    if (!fault) run_block(threads);
  }
  return fault;
}
