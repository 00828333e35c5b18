// A stable least-significant-digit radix sort of (rank, position) pairs, and a radix select that
// finds the k-th rank from its most significant digit down.

constexpr u32 DIGITS = BLOCK;
constexpr u32 DIGIT_BITS = 8;

DEVICE u32 digit_of(u64 rank, u64 shift) { return rank >> shift & (DIGITS - 1); }

// Keys as numbers that start at zero and sort ascending.
KERNEL make_ranks(u64* ranks, u64 len, Keys keys, Keys positions, u64 flip, u64 least) {
  FOR_EACH(index, len) ranks[index] = (keys[positions[index]] ^ flip) - least;
}

// Counts the digits of each block's chunk, laid out so that one scan gives every block its places.
KERNEL radix_count(u32* counts, u64 len, const u64* ranks, u64 shift) {
  __shared__ u32 block_counts[DIGITS];
  block_counts[threadIdx.x] = 0;
  __syncthreads();
  Chunk chunk(len);
  for (u64 index = chunk.begin + threadIdx.x; index < chunk.end; index += BLOCK) {
    atomicAdd(&block_counts[digit_of(ranks[index], shift)], 1u);
  }
  __syncthreads();
  counts[(u64)threadIdx.x * gridDim.x + blockIdx.x] = block_counts[threadIdx.x];
}

// Needs the grid of `radix_count`. Lanes with one digit find each other by a match, and keep their
// order; thread `d` then lines up the warps' runs of digit `d`.
KERNEL radix_scatter(u64* sorted_ranks, u32* sorted_positions, u64 len, const u64* ranks, const u32* positions,
                     u64 shift, const u64* places) {
  __shared__ u32 runs[WARPS][DIGITS];
  u32 next_place = (u32)places[(u64)threadIdx.x * gridDim.x + blockIdx.x];
  Chunk chunk(len);
  for (u64 round = chunk.begin; round < chunk.end; round += BLOCK) {
    for (u32 warp = 0; warp < WARPS; warp++) runs[warp][threadIdx.x] = 0;
    __syncthreads();

    u64 index = round + threadIdx.x;
    bool exists = index < chunk.end;
    u64 rank = exists ? ranks[index] : 0;
    u32 digit = exists ? digit_of(rank, shift) : DIGITS;
    u32 peers = __match_any_sync(ALL_LANES, digit);
    u32 peers_before = __popc(peers & lanes_below());
    if (exists && peers_before == 0) runs[warp_id()][digit] = __popc(peers);
    __syncthreads();

    for (u32 warp = 0; warp < WARPS; warp++) {
      u32 run = runs[warp][threadIdx.x];
      runs[warp][threadIdx.x] = next_place;
      next_place += run;
    }
    __syncthreads();

    if (exists) {
      u32 place = runs[warp_id()][digit] + peers_before;
      sorted_ranks[place] = rank;
      sorted_positions[place] = positions[index];
    }
    __syncthreads();
  }
}

// The state of a radix select. It starts at zero, and stays on the device from digit to digit.
struct Threshold {
  // The digits of the k-th rank that are known.
  u64 prefix;
  // How many ranks are known to be less.
  u64 below;
  u64 counts[DIGITS];
};

// Counts the digits at `shift` of the ranks that have the known prefix.
KERNEL select_count(Threshold* threshold, u64 len, const u64* ranks, u64 shift) {
  __shared__ u32 block_counts[DIGITS];
  block_counts[threadIdx.x] = 0;
  __syncthreads();
  u64 prefix = threshold->prefix;
  FOR_EACH(index, len) {
    u64 rank = ranks[index];
    if ((rank ^ prefix) >> shift >> DIGIT_BITS == 0) atomicAdd(&block_counts[digit_of(rank, shift)], 1u);
  }
  __syncthreads();
  if (block_counts[threadIdx.x] != 0) atomicAdd(&threshold->counts[threadIdx.x], (u64)block_counts[threadIdx.x]);
}

// Appends the digit that holds the k-th rank to the prefix. Run as one block.
KERNEL select_digit(Threshold* threshold, u64 k, u64 shift) {
  u64 count = threshold->counts[threadIdx.x], below = threshold->below, total;
  threshold->counts[threadIdx.x] = 0;
  below += block_exclusive_sum(count, total);
  if (below < k && k <= below + count) {
    threshold->prefix |= (u64)threadIdx.x << shift;
    threshold->below = below;
  }
}

KERNEL flag_candidates(u32* flags, u64 len, const u64* ranks, const Threshold* threshold) {
  FOR_EACH_PADDED(index, len) store_flag(flags, index, len, index < len && ranks[index] <= threshold->prefix);
}
