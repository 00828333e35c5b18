// Exclusive prefix sums, by reduce-then-scan: no block ever waits for another.

// What is summed: the words themselves, or how many bits each has set.
struct Addends {
  Keys words;
  u64 count_bits;

  DEVICE u64 operator[](u64 index) const { return count_bits ? __popc((u32)words[index]) : words[index]; }
};

KERNEL scan_totals(u64* block_totals, u64 len, Addends addends) {
  Chunk chunk(len);
  u64 sum = 0, total;
  for (u64 index = chunk.begin + threadIdx.x; index < chunk.end; index += BLOCK) sum += addends[index];
  block_exclusive_sum(sum, total);
  if (threadIdx.x == 0) block_totals[blockIdx.x] = total;
}

// Writes len + 1 sums, the last being the total. Needs the grid of `scan_totals`.
KERNEL scan_chunks(u64* sums, u64 len, Addends addends, const u64* block_totals) {
  u64 share = 0, carried;
  for (u32 block = threadIdx.x; block < blockIdx.x; block += BLOCK) share += block_totals[block];
  block_exclusive_sum(share, carried);

  Chunk chunk(len);
  for (u64 round = chunk.begin; round < chunk.end; round += BLOCK) {
    u64 index = round + threadIdx.x, total;
    u64 sum = block_exclusive_sum(index < chunk.end ? addends[index] : 0, total);
    if (index < chunk.end) sums[index] = carried + sum;
    carried += total;
  }
  if (blockIdx.x == gridDim.x - 1 && threadIdx.x == 0) sums[len] = carried;
}

// Which of `len` positions overlap the units low..high, given the sums of their positive bulks.
// Writes the first, the end, and the total bulk.
KERNEL window_bounds(u64* bounds, u64 len, const u64* sums, u64 low, u64 high) {
  if (first_index() == 0) {
    bool overlaps = low < lesser(high, sums[len]);
    bounds[0] = overlaps ? upper_bound(sums, 0, len, low) - 1 : 0;
    bounds[1] = overlaps ? upper_bound(sums, 0, len, high - 1) : 0;
    bounds[2] = sums[len];
  }
}

KERNEL window_overlaps(u64* overlaps, u64 len, const u64* sums, u64 low, u64 high) {
  FOR_EACH(index, len) overlaps[index] = lesser(sums[index + 1], high) - greater(sums[index], low);
}
