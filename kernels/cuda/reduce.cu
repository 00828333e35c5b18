// Fused filter and reduction: within a thread, then by shuffles within a warp, then through shared
// memory within a block, then over the blocks. The order is fixed, so a floating sum is repeatable.

enum Reduction : u64 { COUNT, SUM, FLOAT_SUM, BOUNDS };

DEVICE u64 saturating_add(u64 a, u64 b) { return a + b < a ? ~0ull : a + b; }

struct Summary {
  u64 rows, bulk, sum, min, max;
  double float_sum;

  DEVICE void clear() {
    rows = bulk = sum = max = 0;
    min = ~0ull;
    float_sum = -0.0;
  }

  DEVICE void merge(const Summary& other) {
    rows += other.rows;
    bulk = saturating_add(bulk, other.bulk);
    sum += other.sum;
    min = lesser(min, other.min);
    max = greater(max, other.max);
    float_sum += other.float_sum;
  }
};

// Merges the summaries of a block's threads into summaries[blockIdx.x]. Every thread must call it.
DEVICE void store_block_summary(Summary* summaries, Summary partial) {
  __shared__ Summary warp_summaries[WARPS];
  for (u32 distance = WARP / 2; distance > 0; distance /= 2) {
    partial.merge({__shfl_down_sync(ALL_LANES, partial.rows, distance),
                   __shfl_down_sync(ALL_LANES, partial.bulk, distance),
                   __shfl_down_sync(ALL_LANES, partial.sum, distance),
                   __shfl_down_sync(ALL_LANES, partial.min, distance),
                   __shfl_down_sync(ALL_LANES, partial.max, distance),
                   __shfl_down_sync(ALL_LANES, partial.float_sum, distance)});
  }
  if (lane_id() == 0) warp_summaries[warp_id()] = partial;
  __syncthreads();
  if (threadIdx.x == 0) {
    for (u32 warp = 1; warp < WARPS; warp++) partial.merge(warp_summaries[warp]);
    summaries[blockIdx.x] = partial;
  }
}

// The inverse of `float_key::encode`.
DEVICE double decode_float(u64 key) {
  constexpr u64 SIGN = 1ull << 63;
  return __longlong_as_double((long long)(key & SIGN ? key ^ SIGN : ~key));
}

KERNEL reduce_rows(Summary* summaries, Selection selection, Reduction reduction, Keys keys) {
  Summary partial;
  partial.clear();
  FOR_EACH(position, selection.len) {
    u64 bulk = selection.live_bulk(position);
    if (bulk == 0) continue;
    u64 key = keys[selection.row(position)];
    partial.bulk += bulk;
    if (reduction == SUM) partial.sum += key * bulk;
    if (reduction == FLOAT_SUM) partial.float_sum += decode_float(key) * (double)bulk;
    if (reduction == BOUNDS) {
      partial.min = lesser(partial.min, key);
      partial.max = greater(partial.max, key);
    }
  }
  store_block_summary(summaries, partial);
}

// The size of a hop: `rows` live vertices, `sum` edges, and `bulk` walks.
KERNEL reduce_degrees(Summary* summaries, Selection frontier, Lanes lanes) {
  Summary partial;
  partial.clear();
  FOR_EACH(position, frontier.len) {
    u64 bulk = frontier.live_bulk(position);
    if (bulk == 0) continue;
    u64 degree = lanes.degree(frontier.row(position));
    partial.rows += 1;
    partial.sum += degree;
    partial.bulk = saturating_add(partial.bulk, __umul64hi(bulk, degree) ? ~0ull : bulk * degree);
  }
  store_block_summary(summaries, partial);
}

// Merges the blocks' summaries. Run as one block.
KERNEL reduce_summaries(Summary* result, u64 len, const Summary* summaries) {
  Summary partial;
  partial.clear();
  FOR_EACH(index, len) partial.merge(summaries[index]);
  store_block_summary(result, partial);
}
