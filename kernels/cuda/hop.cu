// Hops, balanced by edges: a thread takes one edge and searches the prefix sums of the degrees for
// its vertex. So a supernode spreads over many blocks, and a row is read by neighbouring threads.

// The degree at each position, or zero where it is not live.
KERNEL degrees(u32* output, Selection frontier, Lanes lanes) {
  FOR_EACH(position, frontier.len) {
    output[position] = frontier.live_bulk(position) ? lanes.degree(frontier.row(position)) : 0;
  }
}

// The edges that leave a frontier, numbered by position, then lane, then row order.
struct Outgoing {
  Selection frontier;
  Lanes lanes;
  // The prefix sums of `degrees`.
  const u64* starts;
  u64 len;

  // Calls visit(index, position, edge, neighbour) for each.
  template <typename Visit>
  DEVICE void for_each(Visit visit) const {
    FOR_EACH_PADDED(index, len) {
      u64 position = segment_of(starts, frontier.len, index, len);
      if (index >= len) continue;
      u32 vertex = frontier.row(position), neighbour;
      u32 rank = (u32)(index - starts[position]);
      const Adjacency* lane = lanes.lanes;
      Row row = lane->row(vertex);
      for (; rank >= row.degree(); row = (++lane)->row(vertex)) rank -= row.degree();
      u32 edge = lane->edge(row, rank, neighbour);
      visit(index, position, edge, neighbour);
    }
  }
};

KERNEL hop_expand(u32* parents, u32* edges, u32* neighbours, Outgoing outgoing) {
  outgoing.for_each([=](u64 index, u64 position, u32 edge, u32 neighbour) {
    parents[index] = (u32)position;
    edges[index] = edge;
    neighbours[index] = neighbour;
  });
}

// Merges equal traversers as they arrive. `arrived` starts at zero.
KERNEL hop_push(u64* arrived, Outgoing outgoing, Terms edge_terms) {
  outgoing.for_each([=](u64, u64 position, u32 edge, u32 neighbour) {
    if (edge_terms.pass(edge)) atomicAdd(&arrived[neighbour], outgoing.frontier.bulk(position));
  });
}

// Dedups as they arrive. `reached` starts clear.
KERNEL hop_reach(u32* reached, Outgoing outgoing, Terms edge_terms) {
  outgoing.for_each([=](u64, u64, u32 edge, u32 neighbour) {
    u32 bit = 1u << neighbour % WARP;
    // A stale read only costs an atomic; most arrivals at a hub are spared theirs.
    if (!(reached[neighbour / WARP] & bit) && edge_terms.pass(edge)) atomicOr(&reached[neighbour / WARP], bit);
  });
}

// The frontier's live bulk at every vertex. `dense` starts at zero.
KERNEL densify(u64* dense, Selection frontier) {
  FOR_EACH(position, frontier.len) {
    u64 bulk = frontier.live_bulk(position);
    if (bulk != 0) atomicAdd(&dense[frontier.row(position)], bulk);
  }
}

// A pull, as a segmented reduce over the rows of one lane's backward lists. A warp sums each of its
// segments by shuffles, so a row costs one atomic a warp, however long it is. `sign` is -1 for removed edges.
KERNEL segmented_reduce(u64* arrived, Csr backward, u64 sign, const u64* dense, Terms edge_terms) {
  FOR_EACH_PADDED(position, backward.len) {
    u64 row = segment_of(backward.offsets, backward.rows, position, backward.len);
    bool exists = position < backward.len;
    u64 sum = exists && edge_terms.pass(backward.edge(position)) ? dense[backward.neighbours[position]] : 0;
    u64 before_in_row = lesser(lane_id(), position - backward.offsets[row]);
    for (u32 distance = 1; distance < WARP; distance *= 2) {
      u64 earlier = __shfl_up_sync(ALL_LANES, sum, distance);
      sum += distance <= before_in_row ? earlier : 0;
    }
    bool ends_segment = exists && (lane_id() == WARP - 1 || position + 1 == backward.offsets[row + 1]);
    if (ends_segment && sum != 0) atomicAdd(&arrived[backward.vertices ? backward.vertices[row] : row], sum * sign);
  }
}

// The pairs of equal words in two ascending lists. Each of the shorter is sought in the longer.
DEVICE u64 equal_pairs(const u32* a, u32 a_len, const u32* b, u32 b_len) {
  bool swaps = a_len > b_len;
  const u32 *few = swaps ? b : a, *many = swaps ? a : b;
  u32 few_len = swaps ? b_len : a_len, many_len = swaps ? a_len : b_len;
  u64 pairs = 0, first = 0;
  for (u32 at = 0; at < few_len; at++) {
    if (few[at] > 0) first = upper_bound(many, first, many_len, few[at] - 1);
    pairs += upper_bound(many, first, many_len, few[at]) - first;
  }
  return pairs;
}

// Intersects adjacency lists, as `Backend::meet` defines. A thread takes one pair of vertices.
KERNEL meet(u64* counts, u64 len, const u32* left, Lanes left_lanes, const u32* right, Lanes right_lanes, u64 right_hops) {
  FOR_EACH(position, len) {
    u64 count = 0;
    for (u32 a = 0; a < left_lanes.count; a++) {
      count += left_lanes.lanes[a].signed_sum(left[position], [&](const u32* near, u32 near_len) {
        u64 pairs = right_hops ? 0 : equal_pairs(near, near_len, right + position, 1);
        for (u32 b = 0; b < right_lanes.count; b++) {
          pairs += right_lanes.lanes[b].signed_sum(right[position], [&](const u32* far, u32 far_len) {
            return equal_pairs(near, near_len, far, far_len);
          });
        }
        return pairs;
      });
    }
    counts[position] = count;
  }
}
