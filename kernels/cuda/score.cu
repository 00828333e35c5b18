// Exact similarity. A warp takes a vector, so its loads are coalesced.

constexpr u64 COSINE = 0, L2 = 2;

// The dot product, or the squared distance. Only the first lane gets the whole sum.
DEVICE float warp_products(const float* left, const float* right, u64 len, bool of_differences) {
  float sum = 0;
  for (u64 index = lane_id(); index < len; index += WARP) {
    float a = left[index], b = right[index];
    sum += of_differences ? (a - b) * (a - b) : a * b;
  }
  for (u32 distance = WARP / 2; distance > 0; distance /= 2) sum += __shfl_down_sync(ALL_LANES, sum, distance);
  return sum;
}

// The float key of each row's best score, or 0 if it has no vector. `first` and `second` are the two
// matrices of `Vectors`.
KERNEL score(u64* keys, Selection rows, const u32* numbers, const float* first, u64 first_len, const float* second,
             u64 second_len, u64 dimension, const float* queries, u64 queries_len, u64 metric) {
  FOR_EACH(thread, WARP * rows.len) {
    u64 start = numbers[rows.row(thread / WARP)] * dimension, best = 0;
    if (start < first_len + second_len) {
      const float* vector = start < first_len ? first + start : second + (start - first_len);
      double vector_square = metric == COSINE ? warp_products(vector, vector, dimension, false) : 0;
      for (const float* query = queries; query < queries + queries_len; query += dimension) {
        double value = warp_products(vector, query, dimension, metric == L2);
        if (metric == COSINE) {
          double lengths = sqrt(vector_square * warp_products(query, query, dimension, false));
          value = lengths > 0 ? value / lengths : 0;
          value = value > 1 ? 1 : value < -1 ? -1 : value;
        } else if (metric == L2) {
          value = -sqrt(value);
        }
        u64 bits = __double_as_longlong(value + 0.0);
        best = greater(best, bits >> 63 ? ~bits : bits | 1ull << 63);
      }
    }
    if (lane_id() == 0) keys[thread / WARP] = best;
  }
}
