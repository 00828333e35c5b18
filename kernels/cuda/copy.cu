// Filling and moving words. Neighbouring threads write neighbouring words.

template <typename T>
DEVICE void sequence(T* output, u64 len, u64 first, u64 step) {
  FOR_EACH(index, len) output[index] = (T)(first + step * index);
}

template <typename T>
DEVICE void gather(T* __restrict__ output, u64 len, const T* __restrict__ source, const u32* positions) {
  FOR_EACH(index, len) output[index] = source[positions[index]];
}

KERNEL sequence_32(u32* output, u64 len, u64 first, u64 step) { sequence(output, len, first, step); }

KERNEL sequence_64(u64* output, u64 len, u64 first, u64 step) { sequence(output, len, first, step); }

KERNEL gather_32(u32* output, u64 len, const u32* source, const u32* positions) {
  gather(output, len, source, positions);
}

KERNEL gather_64(u64* output, u64 len, const u64* source, const u32* positions) {
  gather(output, len, source, positions);
}

KERNEL locate(u32* output, u64 len, Owners owners, Selection rows) {
  FOR_EACH(index, len) {
    u64 span = owners.span_of(rows.row(index));
    output[index] = (u32)span != 0 ? (u32)(span >> 32) : ~0u;
  }
}

KERNEL widen(u64* output, u64 len, Keys keys, u64 addend) {
  FOR_EACH(index, len) output[index] = keys[index] + addend;
}

template <typename T>
DEVICE void interleave(T* output, u64 len, const u32* codes, u64 first, u64 scale, const u64* table, u64 entries) {
  FOR_EACH(index, len) {
    u64 code = codes[index];
    output[index] = (T)(code < first ? (code + 1) * scale : code - first < entries ? table[code - first] : 0);
  }
}

KERNEL interleave_32(u32* output, u64 len, const u32* codes, u64 first, u64 scale, const u64* table, u64 entries) {
  interleave(output, len, codes, first, scale, table, entries);
}

KERNEL interleave_64(u64* output, u64 len, const u32* codes, u64 first, u64 scale, const u64* table, u64 entries) {
  interleave(output, len, codes, first, scale, table, entries);
}
