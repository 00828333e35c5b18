// Device memory, and the check that the compiler calls before each of a kernel's loads and stores.

#include <sys/mman.h>

#include <cstring>
#include <map>
#include <vector>

#include "stand_in.h"

// The bounds of this library, whose data holds the kernels' shared memory and stacks.
extern char __ehdr_start[] __attribute__((visibility("hidden"))), _end[] __attribute__((visibility("hidden")));

namespace {

constexpr size_t ARENA_BYTES = size_t(16) << 30;
// Every access is to whole, aligned words of this size, so one flag for each tells all.
constexpr size_t WORD = 4;
// As on a GPU; also the least gap between allocations.
constexpr size_t ALIGNMENT = 256;

char* reserve(size_t bytes) {
  return (char*)mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

char* const arena = reserve(ARENA_BYTES);
char* const live_words = reserve(ARENA_BYTES / WORD);
size_t arena_used = ALIGNMENT;
std::map<uintptr_t, size_t> allocations;
std::map<size_t, std::vector<uintptr_t>> free_slots;

size_t slot_size(size_t bytes) {
  size_t size = 2 * ALIGNMENT;
  while (size < bytes + ALIGNMENT) size *= 2;
  return size;
}

void mark(uintptr_t address, size_t bytes, bool live) {
  std::memset(live_words + (address - (uintptr_t)arena) / WORD, live, bytes / WORD);
}

inline void check(uintptr_t address, size_t bytes) {
  size_t offset = address - (uintptr_t)arena;
  if (offset < ARENA_BYTES - bytes) {
    if (!live_words[offset / WORD] || !live_words[(offset + bytes - 1) / WORD]) trap("an access is outside every allocation");
    if (offset % (bytes == 8 ? 8 : WORD) != 0) trap("an access is misaligned");
  } else if (address < (uintptr_t)__ehdr_start || address >= (uintptr_t)_end) {
    trap("an access is not to device memory");
  }
}

}  // namespace

uintptr_t allocate(size_t bytes) {
  size_t size = slot_size(bytes);
  std::vector<uintptr_t>& slots = free_slots[size];
  if (slots.empty()) {
    if (size > ARENA_BYTES - arena_used) return 0;
    slots.push_back((uintptr_t)arena + arena_used);
    arena_used += size;
  }
  uintptr_t address = slots.back();
  slots.pop_back();
  allocations[address] = bytes;
  std::memset((void*)address, 0xa5, bytes);
  mark(address, bytes, true);
  return address;
}

size_t release(uintptr_t address) {
  auto entry = allocations.extract(address);
  if (!entry) return 0;
  mark(address, entry.mapped(), false);
  free_slots[slot_size(entry.mapped())].push_back(address);
  return entry.mapped();
}

bool is_allocated(uintptr_t address, size_t bytes) {
  auto after = allocations.upper_bound(address);
  return after != allocations.begin() && address + bytes <= std::prev(after)->first + std::prev(after)->second;
}

// What -fsanitize=kernel-address calls.
extern "C" {
#define CHECKS(bytes)                                                         \
  void __asan_load##bytes##_noabort(uintptr_t address) { check(address, bytes); } \
  void __asan_store##bytes##_noabort(uintptr_t address) { check(address, bytes); }
CHECKS(1) CHECKS(2) CHECKS(4) CHECKS(8) CHECKS(16)
void __asan_loadN_noabort(uintptr_t address, size_t bytes) { check(address, bytes); }
void __asan_storeN_noabort(uintptr_t address, size_t bytes) { check(address, bytes); }
void __asan_handle_no_return() {}
}
