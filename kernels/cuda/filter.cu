// Filtering, to one bit a position, and compaction of such bits into positions.

KERNEL flag_live(u32* flags, Selection selection) {
  FOR_EACH_PADDED(position, selection.len) {
    store_flag(flags, position, selection.len, selection.live_bulk(position) != 0);
  }
}

// Marks each of `positions`, in flags that start clear.
KERNEL flag_listed(u32* flags, u64 len, const u32* positions) {
  FOR_EACH(index, len) atomicOr(&flags[positions[index] / WARP], 1u << positions[index] % WARP);
}

// `sums` counts the flags before each word. A warp's writes are consecutive.
KERNEL compact(u32* positions, u64 len, const u32* flags, const u64* sums) {
  FOR_EACH(position, len) {
    u32 word = flags[position / WARP];
    if (word >> lane_id() & 1) positions[sums[position / WARP] + __popc(word & lanes_below())] = (u32)position;
  }
}
