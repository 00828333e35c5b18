package dev.outrigger.internal.snapshot;

import java.util.Arrays;

/**
 * An immutable array with no end, which is null wherever nothing was set. It is a tree of three
 * levels, so the next version copies only the pages that it writes to, and shares the others.
 */
final class PagedArray<T> {
  private static final int PAGE_BITS = 8;
  private static final int PAGE_MASK = (1 << PAGE_BITS) - 1;
  private static final int DIRECTORY_BITS = 9;
  private static final int DIRECTORY_MASK = (1 << DIRECTORY_BITS) - 1;

  private static final Object[] EMPTY_PAGE = new Object[PAGE_MASK + 1];
  private static final Object[][] EMPTY_DIRECTORY = new Object[DIRECTORY_MASK + 1][];

  static {
    Arrays.fill(EMPTY_DIRECTORY, EMPTY_PAGE);
  }

  private final Object[][][] directories;

  PagedArray() {
    this(new Object[0][][]);
  }

  private PagedArray(Object[][][] directories) {
    this.directories = directories;
  }

  T get(int index) {
    return get(directories, index);
  }

  Editor edit() {
    return new Editor();
  }

  /** Makes the next version. It owns each directory and page that is not also its base's. */
  final class Editor {
    private Object[][][] edited = directories;

    T get(int index) {
      return PagedArray.get(edited, index);
    }

    void set(int index, T value) {
      int top = index >>> PAGE_BITS + DIRECTORY_BITS;
      int middle = index >>> PAGE_BITS & DIRECTORY_MASK;
      if (edited == directories || top >= edited.length) {
        int length = edited.length;
        edited = Arrays.copyOf(edited, Math.max(length, top + 1));
        Arrays.fill(edited, length, edited.length, EMPTY_DIRECTORY);
      }
      Object[][] shared = directory(directories, index);
      if (edited[top] == shared) {
        edited[top] = shared.clone();
      }
      if (edited[top][middle] == shared[middle]) {
        edited[top][middle] = shared[middle].clone();
      }
      edited[top][middle][index & PAGE_MASK] = value;
    }

    /** The editor must not be used after this. */
    PagedArray<T> build() {
      return new PagedArray<>(edited);
    }
  }

  @SuppressWarnings("unchecked") // Only an editor writes, and only values of T.
  private static <T> T get(Object[][][] directories, int index) {
    Object[] page = directory(directories, index)[index >>> PAGE_BITS & DIRECTORY_MASK];
    return (T) page[index & PAGE_MASK];
  }

  private static Object[][] directory(Object[][][] directories, int index) {
    int top = index >>> PAGE_BITS + DIRECTORY_BITS;
    return top < directories.length ? directories[top] : EMPTY_DIRECTORY;
  }
}
