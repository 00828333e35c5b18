// Kernels over two aligned columns.

// `how` is 0 to pack, 1 to multiply and 2 to compare.
template <typename T>
DEVICE void zip(T* output, u64 len, Keys left, Keys right, u64 how, u64 scale) {
  FOR_EACH(index, len) {
    u64 a = left[index], b = right[index];
    output[index] = (T)(how == 0 ? a * scale + b : how == 1 ? a * b : (u64)(a >= b) + (a > b));
  }
}

KERNEL zip_32(u32* output, u64 len, Keys left, Keys right, u64 how, u64 scale) {
  zip(output, len, left, right, how, scale);
}

KERNEL zip_64(u64* output, u64 len, Keys left, Keys right, u64 how, u64 scale) {
  zip(output, len, left, right, how, scale);
}

// `how` is 0 for the sum, 1 for the least and 2 for the greatest.
DEVICE u64 combine(u64 how, u64 a, u64 b) { return how == 0 ? a + b : how == 1 ? lesser(a, b) : greater(a, b); }

// Equal targets mostly lie side by side, so each warp combines its runs, and one lane of each run
// does the atomic.
KERNEL scatter(u64* output, u64 len, const u32* targets, Keys values, u64 how) {
  FOR_EACH_PADDED(index, len) {
    bool is_item = index < len;
    u32 target = is_item ? targets[index] : ~0u;
    u64 value = is_item ? values[index] : 0;
    u32 previous = __shfl_up_sync(ALL_LANES, target, 1);
    u32 starts = __ballot_sync(ALL_LANES, lane_id() == 0 || previous != target);
    for (u32 distance = 1; distance < WARP; distance *= 2) {
      u64 earlier = __shfl_up_sync(ALL_LANES, value, distance);
      // No run starts among the last `distance` lanes up to this one.
      if (lane_id() >= distance && (starts >> (lane_id() - distance + 1) & ((1u << distance) - 1)) == 0) {
        value = combine(how, value, earlier);
      }
    }
    bool ends_run = lane_id() == WARP - 1 || (starts >> (lane_id() + 1) & 1);
    if (!is_item || !ends_run) continue;
    if (how == 0) {
      atomicAdd(&output[target], value);
    } else if (how == 1) {
      atomicMin(&output[target], value);
    } else {
      atomicMax(&output[target], value);
    }
  }
}
