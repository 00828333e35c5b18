// Merging and dedup of equal keys. Each key has a slot, in which its positions add their bulks and
// record the least of them. Integer atomics commute, so the result does not depend on timing.

// The table of groups. It starts at zero.
struct Slots {
  // The complement of the first position, so that zero means none and atomicMax finds the least.
  u32* firsts;
  u64* totals;
  u64 len;

  DEVICE void add(u64 slot, u32 complement, u64 bulk) const {
    atomicMax(&firsts[slot], complement);
    atomicAdd(&totals[slot], bulk);
  }
};

// A table this small is counted in shared memory first, since all threads would fight over it.
constexpr u32 SHARED_SLOTS = 2048;

// `slot_of` is the keys themselves, where they are dense.
KERNEL histogram(Slots slots, u64 len, Keys slot_of, const u64* bulks) {
  __shared__ u32 firsts[SHARED_SLOTS];
  __shared__ u64 totals[SHARED_SLOTS];
  bool is_shared = slots.len <= SHARED_SLOTS;
  u32 shared_len = is_shared ? (u32)slots.len : 0;
  for (u32 slot = threadIdx.x; slot < shared_len; slot += BLOCK) totals[slot] = firsts[slot] = 0;
  __syncthreads();
  Slots table = is_shared ? Slots{firsts, totals, slots.len} : slots;
  FOR_EACH(position, len) table.add(slot_of[position], ~(u32)position, bulks ? bulks[position] : 1);
  __syncthreads();
  for (u32 slot = threadIdx.x; slot < shared_len; slot += BLOCK) {
    if (firsts[slot] != 0) slots.add(slot, firsts[slot], totals[slot]);
  }
}

// Gives equal keys one slot of an open-addressed table, whose length is `mask` + 1. An entry, zero
// at first, holds one more than the position that claimed it.
KERNEL hash_slots(u32* slot_of, u64 len, Keys keys, u32* table, u64 mask, u64 multiplier) {
  FOR_EACH(position, len) {
    u64 key = keys[position];
    u64 slot = ((key * multiplier ^ __umul64hi(key, multiplier)) * 0x9e3779b97f4a7c15ull >> 32) & mask;
    for (;; slot = (slot + 1) & mask) {
      u32 owner = atomicCAS(&table[slot], 0u, (u32)position + 1);
      if (owner == 0 || keys[owner - 1] == key) break;
    }
    slot_of[position] = (u32)slot;
  }
}

KERNEL flag_firsts(u32* flags, u64 len, Keys slot_of, Slots slots) {
  FOR_EACH_PADDED(position, len) {
    store_flag(flags, position, len, position < len && slots.firsts[slot_of[position]] == ~(u32)position);
  }
}

KERNEL group_totals(u64* totals, u64 len, const u32* firsts, Keys slot_of, Slots slots) {
  FOR_EACH(index, len) totals[index] = slots.totals[slot_of[firsts[index]]];
}
