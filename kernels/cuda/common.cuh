// Shared by every kernel. The structs mirror what src/cuda/arguments.rs encodes.
// NVRTC has no standard headers, so nothing is included.
//
// Every parameter and every field is 64 bits wide, so the host passes plain arrays of words.
// Blocks have BLOCK threads. Warp functions always name the full warp, so every loop that contains
// one runs equally often in all lanes.

typedef unsigned int u32;
typedef unsigned long long u64;

constexpr u32 BLOCK = 256;
constexpr u32 WARP = 32;
constexpr u32 WARPS = BLOCK / WARP;
constexpr u32 ALL_LANES = 0xffffffffu;

// Four blocks a multiprocessor leave a thread 64 registers, which every kernel fits without spills.
#define KERNEL extern "C" __global__ __launch_bounds__(BLOCK, 4) void
#define DEVICE __device__ __forceinline__

DEVICE u32 lane_id() { return threadIdx.x % WARP; }
DEVICE u32 warp_id() { return threadIdx.x / WARP; }
DEVICE u32 lanes_below() { return (1u << lane_id()) - 1; }
DEVICE u64 first_index() { return (u64)blockIdx.x * BLOCK + threadIdx.x; }
DEVICE u64 grid_stride() { return (u64)gridDim.x * BLOCK; }

// A grid-stride loop over 0..len.
#define FOR_EACH(index, len) for (u64 index = first_index(); index < (len); index += grid_stride())

// The same, but a whole block runs each round, so `index` may pass `len`.
#define FOR_EACH_PADDED(index, len) \
  for (u64 index = first_index(); index - threadIdx.x < (len); index += grid_stride())

DEVICE u64 lesser(u64 a, u64 b) { return a < b ? a : b; }
DEVICE u64 greater(u64 a, u64 b) { return a < b ? b : a; }

// The consecutive part of 0..len that this block owns, in whole rounds.
struct Chunk {
  u64 begin, end;

  DEVICE Chunk(u64 len) {
    u64 size = (len + grid_stride() - 1) / grid_stride() * BLOCK;
    begin = lesser(len, blockIdx.x * size);
    end = lesser(len, begin + size);
  }
};

// The first of first..last at which `values` exceeds `value`, or `last`.
template <typename T>
DEVICE u64 upper_bound(const T* values, u64 first, u64 last, u64 value) {
  while (first < last) {
    u64 middle = first + (last - first) / 2;
    if (values[middle] <= value) {
      first = middle + 1;
    } else {
      last = middle;
    }
  }
  return first;
}

// For a block whose threads hold consecutive items, finds each item's segment, where segment `s`
// starts at `starts[s]`. Two threads bracket the block's items, so the others search a short span.
template <typename T>
DEVICE u64 segment_of(const T* starts, u64 segments, u64 item, u64 items) {
  __shared__ u64 bracket[2];
  u64 first_item = item - threadIdx.x;
  __syncthreads();
  if (threadIdx.x < 2) {
    u64 probe = lesser(items - 1, first_item + threadIdx.x * (BLOCK - 1));
    bracket[threadIdx.x] = upper_bound(starts, 0, segments, probe);
  }
  __syncthreads();
  return upper_bound(starts, bracket[0], bracket[1], item) - 1;
}

// The sum of `value` over the threads before this one; `total` gets the sum over all.
DEVICE u64 block_exclusive_sum(u64 value, u64& total) {
  __shared__ u64 warp_totals[WARPS];
  u64 sum = value;
  for (u32 distance = 1; distance < WARP; distance *= 2) {
    u64 earlier = __shfl_up_sync(ALL_LANES, sum, distance);
    sum += lane_id() >= distance ? earlier : 0;
  }
  __syncthreads();
  if (lane_id() == WARP - 1) warp_totals[warp_id()] = sum;
  __syncthreads();
  total = 0;
  for (u32 warp = 0; warp < WARPS; warp++) {
    sum += warp < warp_id() ? warp_totals[warp] : 0;
    total += warp_totals[warp];
  }
  return sum - value;
}

// Stores one bit for each index of a padded loop, a word a warp.
DEVICE void store_flag(u32* flags, u64 index, u64 len, bool flag) {
  u32 word = __ballot_sync(ALL_LANES, flag);
  if (lane_id() == 0 && index < len) flags[index / WARP] = word;
}

// A column. With no data, a row's key is its number.
struct Keys {
  const void* data;
  u64 is_wide;

  DEVICE u64 operator[](u64 row) const {
    if (!data) return row;
    return is_wide ? ((const u64*)data)[row] : ((const u32*)data)[row];
  }
};

// The row of each value of a column. src/owners.rs describes it.
struct Owners {
  const u32* rows;
  const u32* directory;
  u64 buckets;
  u64 first_row;
  u64 shift;
  const u32* moved;
  const u64* spans;
  u64 moved_count;

  // The row's first position in the high half, and how many it has in the low.
  DEVICE u64 span_of(u64 row) const {
    u64 after = upper_bound(moved, 0, moved_count, row);
    if (after != 0 && moved[after - 1] == row) return spans[after - 1];
    u64 bucket = (row - first_row) >> shift;
    if (row < first_row || bucket >= buckets) return 0;
    u64 end = upper_bound(rows, directory[bucket], directory[bucket + 1], row);
    u64 first = end;
    while (first != 0 && rows[first - 1] == row) first--;
    return first << 32 | (end - first);
  }
};

struct Term {
  Keys keys;
  // With none, a row has the key of its own number. Otherwise one of its values must pass, or none.
  const Owners* owners;
  u64 negated;
  // Ascending, inclusive bounds.
  const u64* firsts;
  const u64* lasts;
  u64 ranges;

  DEVICE bool holds(u64 key) const {
    u64 after = upper_bound(firsts, 0, ranges, key);
    return after != 0 && key <= lasts[after - 1];
  }

  DEVICE bool pass(u64 row) const {
    if (!owners) return holds(keys[row]);
    u64 span = owners->span_of(row);
    for (u64 value = span >> 32; value < (span >> 32) + (u32)span; value++) {
      if (holds(keys[value])) return !negated;
    }
    return negated;
  }
};

struct Terms {
  const Term* terms;
  u64 count;

  DEVICE bool pass(u64 row) const {
    for (u64 index = 0; index < count; index++) {
      if (!terms[index].pass(row)) return false;
    }
    return true;
  }
};

struct Selection {
  // With no list, the rows are consecutive from `first`.
  const u32* list;
  u64 first;
  u64 len;
  const u64* bulks;
  Terms terms;

  DEVICE u32 row(u64 position) const { return list ? list[position] : (u32)(first + position); }
  DEVICE u64 bulk(u64 position) const { return bulks ? bulks[position] : 1; }

  // Zero unless the position is live.
  DEVICE u64 live_bulk(u64 position) const {
    u64 weight = position < len ? bulk(position) : 0;
    return weight != 0 && terms.pass(row(position)) ? weight : 0;
  }
};

struct Csr {
  // With none, row `v` is vertex `v`.
  const u32* vertices;
  const u32* offsets;
  const u32* neighbours;
  // With none, edges are numbered from `first_edge`.
  const u32* edges;
  u64 first_edge;
  u64 rows;
  u64 len;

  DEVICE u32 edge(u64 position) const { return edges ? edges[position] : (u32)(first_edge + position); }

  // The degree of `vertex`; `start` gets the position of its first edge.
  DEVICE u32 find(u32 vertex, u32& start) const {
    u64 row = vertex;
    if (vertices) {
      row = upper_bound(vertices, 0, rows, vertex) - 1;
      if (row == ~0ull || vertices[row] != vertex) return 0;
    }
    if (row >= rows) return 0;
    start = offsets[row];
    return offsets[row + 1] - start;
  }
};

// The edges of one vertex, as `Row` in src/adjacency.rs. Each part has a start and a length.
struct Row {
  u32 base = 0, base_len = 0, added = 0, added_len = 0, removed = 0, removed_len = 0;

  DEVICE u32 degree() const { return base_len + added_len - removed_len; }
};

// The edits of some lists, which src/recent.rs describes.
struct Recent {
  Csr added, removed;
  const u32* added_ranks;
  const u32* removed_ranks;
};

struct Adjacency {
  Csr base;
  // The words from here to its recent part; 0 if it has none.
  u64 recent_distance;

  DEVICE const Recent& recent() const { return *(const Recent*)((const u64*)this + recent_distance); }

  DEVICE Row row(u32 vertex) const {
    Row row;
    row.base_len = base.find(vertex, row.base);
    if (recent_distance) {
      row.added_len = recent().added.find(vertex, row.added);
      row.removed_len = recent().removed.find(vertex, row.removed);
    }
    return row;
  }

  // The number of the edge at `index` of a row; `neighbour` gets its far end.
  DEVICE u32 edge(const Row& row, u32 index, u32& neighbour) const {
    if (row.added_len || row.removed_len) {
      const Recent& edits = recent();
      u32 next = (u32)upper_bound(edits.added_ranks, row.added, row.added + row.added_len, index);
      if (next > row.added && edits.added_ranks[next - 1] == index) {
        neighbour = edits.added.neighbours[next - 1];
        return edits.added.edge(next - 1);
      }
      index -= next - row.added;
      index += (u32)upper_bound(edits.removed_ranks, row.removed, row.removed + row.removed_len, index) - row.removed;
    }
    neighbour = base.neighbours[row.base + index];
    return base.edge(row.base + index);
  }

  // A count over a vertex's edges: that over the base's, plus the added ones', less the removed ones'.
  template <typename Count>
  DEVICE u64 signed_sum(u32 vertex, Count count) const {
    u64 sum = 0;
    for (u32 part = 0; part < (recent_distance ? 3u : 1u); part++) {
      const Csr& lists = part == 0 ? base : part == 1 ? recent().added : recent().removed;
      u32 start = 0, len = lists.len ? lists.find(vertex, start) : 0;
      u64 counted = len ? count(lists.neighbours + start, len) : 0;
      sum += part == 2 ? 0 - counted : counted;
    }
    return sum;
  }
};

struct Lanes {
  const Adjacency* lanes;
  u64 count;

  DEVICE u32 degree(u32 vertex) const {
    u32 sum = 0;
    for (u64 lane = 0; lane < count; lane++) sum += lanes[lane].row(vertex).degree();
    return sum;
  }
};
