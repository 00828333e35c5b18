package dev.outrigger.internal.snapshot;

import java.util.Arrays;
import java.util.function.IntPredicate;

/**
 * An immutable multimap from hash codes to numbers, whose next version costs what it changes.
 *
 * <p>It grows by linear hashing: one bucket is split at a time, so nothing is ever rehashed whole.
 * A bucket is an array with no spare room. An entry has the mixed hash in its upper half, and the
 * number in its lower.
 */
final class HashIndex {
  /** The mean. With the header of its array, an entry then takes about 9 bytes. */
  private static final int ENTRIES_PER_BUCKET = 16;

  private final PagedArray<long[]> buckets;
  private final int bucketCount;
  private final int size;

  private HashIndex(PagedArray<long[]> buckets, int bucketCount, int size) {
    this.buckets = buckets;
    this.bucketCount = bucketCount;
    this.size = size;
  }

  /** Maps each of {@code hashes} to its position. */
  static HashIndex of(int[] hashes) {
    int bucketCount = hashes.length / ENTRIES_PER_BUCKET + 1;
    int[] sizes = new int[bucketCount];
    for (int hash : hashes) {
      sizes[bucketOf(mix(hash), bucketCount)]++;
    }
    long[][] filled = new long[bucketCount][];
    PagedArray<long[]>.Editor buckets = new PagedArray<long[]>().edit();
    for (int bucket = 0; bucket < bucketCount; bucket++) {
      filled[bucket] = new long[sizes[bucket]];
      buckets.set(bucket, filled[bucket]);
    }
    for (int number = 0; number < hashes.length; number++) {
      int bucket = bucketOf(mix(hashes[number]), bucketCount);
      filled[bucket][--sizes[bucket]] = entry(hashes[number], number);
    }
    return new HashIndex(buckets.build(), bucketCount, hashes.length);
  }

  int size() {
    return size;
  }

  /** A number that has this hash code and passes {@code test}, or -1. */
  int find(int hash, IntPredicate test) {
    int mixed = mix(hash);
    for (long entry : buckets.get(bucketOf(mixed, bucketCount))) {
      if (mixedOf(entry) == mixed && test.test((int) entry)) {
        return (int) entry;
      }
    }
    return -1;
  }

  Editor edit() {
    return new Editor();
  }

  /** Makes the next version. */
  final class Editor {
    private final PagedArray<long[]>.Editor edited = buckets.edit();
    private int editedBucketCount = bucketCount;
    private int editedSize = size;

    void add(int hash, int number) {
      int bucket = bucketOf(mix(hash), editedBucketCount);
      long[] entries = edited.get(bucket);
      entries = Arrays.copyOf(entries, entries.length + 1);
      entries[entries.length - 1] = entry(hash, number);
      edited.set(bucket, entries);
      if (++editedSize / ENTRIES_PER_BUCKET >= editedBucketCount) {
        split();
      }
    }

    /** The entry must be there. */
    void remove(int hash, int number) {
      int bucket = bucketOf(mix(hash), editedBucketCount);
      long[] entries = edited.get(bucket);
      int at = 0;
      while (entries[at] != entry(hash, number)) {
        at++;
      }
      long[] rest = Arrays.copyOf(entries, entries.length - 1);
      System.arraycopy(entries, at + 1, rest, at, rest.length - at);
      edited.set(bucket, rest);
      editedSize--;
    }

    /** The editor must not be used after this. */
    HashIndex build() {
      return new HashIndex(edited.build(), editedBucketCount, editedSize);
    }

    /** Adds a bucket, and moves to it its entries from the one that held them so far. */
    private void split() {
      int added = editedBucketCount++;
      int divided = added - Integer.highestOneBit(added);
      long[] entries = edited.get(divided);
      edited.set(divided, belongingTo(divided, entries));
      edited.set(added, belongingTo(added, entries));
    }

    private long[] belongingTo(int bucket, long[] entries) {
      return Arrays.stream(entries)
          .filter(entry -> bucketOf(mixedOf(entry), editedBucketCount) == bucket)
          .toArray();
    }
  }

  /** By the low bits of the hash: one more of them where that bucket has been split. */
  private static int bucketOf(int mixed, int bucketCount) {
    int unsplit = Integer.highestOneBit(bucketCount);
    int bucket = mixed & 2 * unsplit - 1;
    return bucket < bucketCount ? bucket : bucket - unsplit;
  }

  /** One to one. The low bits of JanusGraph's ids are all alike. */
  private static int mix(int hash) {
    int mixed = (hash ^ hash >>> 16) * 0x9e3779b9;
    return mixed ^ mixed >>> 16;
  }

  private static long entry(int hash, int number) {
    return (long) mix(hash) << 32 | number;
  }

  private static int mixedOf(long entry) {
    return (int) (entry >> 32);
  }
}
