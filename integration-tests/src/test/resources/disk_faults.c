/* Preloaded into a sidecar, this makes its disk fail or stall. A test steers it by making files in
 * the data folder:
 *
 *   fail-sync     syncing the folder fails
 *   fail-undo     putting back a graph's previous file fails
 *   hold-file     the next sync of a file renames this to "held", and waits until that is removed
 *   hold-folder   the same, for the next sync of the folder
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int has(int folder, const char *name) { return faccessat(folder, name, F_OK, 0) == 0; }

static int open_parent(const char *path) {
  char copy[PATH_MAX];
  snprintf(copy, sizeof copy, "%s", path);
  return open(dirname(copy), O_RDONLY);
}

static int open_parent_of(int descriptor) {
  char link[64];
  char path[PATH_MAX] = "";
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) < 0 ? -1 : open_parent(path);
}

int fsync(int descriptor) {
  struct stat status;
  int is_folder = fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode);
  int folder = is_folder ? dup(descriptor) : open_parent_of(descriptor);
  if (renameat(folder, is_folder ? "hold-folder" : "hold-file", folder, "held") == 0) {
    while (has(folder, "held")) usleep(10000);
  }
  int fails = is_folder && has(folder, "fail-sync");
  close(folder);
  if (fails) {
    errno = EIO;
    return -1;
  }
  return syscall(SYS_fsync, descriptor);
}

int rename(const char *from, const char *to) {
  int folder = open_parent(from);
  int fails = strstr(from, ".previous") && has(folder, "fail-undo");
  close(folder);
  if (fails) {
    errno = EROFS;
    return -1;
  }
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
