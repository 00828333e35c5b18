/* Preloaded into a sidecar, this makes its disk fail or stall. A test steers it by making files in
 * the data folder:
 *
 *   fail-sync        syncing the folder or a graph's log fails
 *   fail-checkpoint  syncing a checkpoint fails
 *   fail-write       the disk fills up halfway through a record
 *   fail-undo        putting back a graph's previous file fails, and so does cutting its log
 *   hold-file        the next sync of a file renames this to "held", and waits until that is removed
 *   hold-folder      the same, for the next sync of the folder
 *   hold-checkpoint  the same, for that of a checkpoint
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

static void find_path(int descriptor, char path[PATH_MAX]) {
  char link[64];
  snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  ssize_t length = readlink(link, path, PATH_MAX - 1);
  path[length < 0 ? 0 : length] = 0;
}

static int has_beside(const char *path, const char *name) {
  int folder = open_parent(path);
  int found = has(folder, name);
  close(folder);
  return found;
}

int fsync(int descriptor) {
  char path[PATH_MAX];
  find_path(descriptor, path);
  struct stat status;
  int is_folder = fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode);
  int is_checkpoint = strstr(path, "/..checkpoint") != NULL;
  int folder = is_folder ? dup(descriptor) : open_parent(path);
  const char *hold = is_folder ? "hold-folder" : is_checkpoint ? "hold-checkpoint" : "hold-file";
  if (renameat(folder, hold, folder, "held") == 0) {
    while (has(folder, "held")) usleep(10000);
  }
  int fails = is_checkpoint ? has(folder, "fail-checkpoint")
                            : (is_folder || strstr(path, ".graph")) && has(folder, "fail-sync");
  close(folder);
  if (fails) {
    errno = EIO;
    return -1;
  }
  return syscall(SYS_fsync, descriptor);
}

ssize_t pwrite64(int descriptor, const void *bytes, size_t count, off64_t offset) {
  char path[PATH_MAX];
  find_path(descriptor, path);
  if (!has_beside(path, "fail-write")) return syscall(SYS_pwrite64, descriptor, bytes, count, offset);
  syscall(SYS_pwrite64, descriptor, bytes, count / 2, offset);
  errno = ENOSPC;
  return -1;
}

int ftruncate64(int descriptor, off64_t length) {
  char path[PATH_MAX];
  find_path(descriptor, path);
  if (has_beside(path, "fail-undo")) {
    errno = EROFS;
    return -1;
  }
  return syscall(SYS_ftruncate, descriptor, length);
}

int rename(const char *from, const char *to) {
  if (strstr(from, ".previous") && has_beside(from, "fail-undo")) {
    errno = EROFS;
    return -1;
  }
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
