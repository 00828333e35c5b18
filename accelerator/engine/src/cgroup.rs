//! The memory limit that Linux's control groups put on this process.
//!
//! A limit may be set on the process's own group or on any of its ancestors, in a hierarchy of
//! version 1 or of version 2. The least of them holds.

use std::fs;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq)]
enum Version {
    V1,
    V2,
}

/// A part of a hierarchy that has the memory controller, and where it is mounted.
struct Mount {
    version: Version,
    /// The topmost group that is visible. In a container, that is often the container's own.
    group: PathBuf,
    folder: PathBuf,
}

/// In bytes. `process` is the process's folder in `/proc`.
pub fn memory_limit(process: &Path) -> Option<usize> {
    let memberships = fs::read_to_string(process.join("cgroup")).ok()?;
    // The name of some unrelated mount may not be UTF-8.
    let mounts = fs::read(process.join("mountinfo")).ok()?;
    let mounts = String::from_utf8_lossy(&mounts);
    let limit_under = |mount: Mount| {
        let group = own_group(&memberships, mount.version)?;
        mount.least_limit(group)
    };
    mounts.lines().filter_map(Mount::parse).filter_map(limit_under).min()
}

/// Each line of `memberships` is `number:controllers:group`, with no controllers for version 2.
fn own_group(memberships: &str, version: Version) -> Option<&Path> {
    memberships.lines().find_map(|line| {
        let (_number, rest) = line.split_once(':')?;
        let (controllers, group) = rest.split_once(':')?;
        let is_wanted = match version {
            Version::V1 => lists_memory(controllers),
            Version::V2 => controllers.is_empty(),
        };
        is_wanted.then_some(Path::new(group))
    })
}

fn lists_memory(list: &str) -> bool {
    list.split(',').any(|item| item == "memory")
}

impl Mount {
    /// From a line of `mountinfo`, which proc(5) describes.
    fn parse(line: &str) -> Option<Self> {
        let (place, file_system) = line.split_once(" - ")?;
        let version = match Vec::from_iter(file_system.split(' '))[..] {
            ["cgroup2", ..] => Version::V2,
            ["cgroup", _source, options] if lists_memory(options) => Version::V1,
            _ => return None,
        };
        let mut paths = place.split(' ').skip(3).map(unescape);
        Some(Self { version, group: paths.next()?, folder: paths.next()? })
    }

    /// Of `group` and its ancestors.
    fn least_limit(&self, group: &Path) -> Option<usize> {
        // A container may be told a group that lies outside its mount. The mount is then its own.
        let below_mount = group.strip_prefix(&self.group).unwrap_or(Path::new(""));
        below_mount.ancestors().filter_map(|group| self.limit(&self.folder.join(group))).min()
    }

    fn limit(&self, folder: &Path) -> Option<usize> {
        let read = |file| fs::read_to_string(folder.join(file)).ok();
        let number = |file| read(file)?.trim().parse::<usize>().ok();
        if self.version == Version::V2 {
            return number("memory.max");
        }
        // This one also counts the ancestors that the mount hides.
        let inherited = read("memory.stat").and_then(|statistics| {
            let mut lines = statistics.lines();
            lines.find_map(|line| line.strip_prefix("hierarchical_memory_limit "))?.parse().ok()
        });
        number("memory.limit_in_bytes").into_iter().chain(inherited).min()
    }
}

/// `mountinfo` writes a space and a backslash in octal.
fn unescape(path: &str) -> PathBuf {
    path.replace(r"\040", " ").replace(r"\134", r"\").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const V1: &str = "36 32 0:33 / ROOT/memory rw,relatime shared:9 - cgroup cgroup rw,memory";
    const V2: &str = "42 32 0:39 / ROOT/unified rw,relatime - cgroup2 cgroup2 rw";

    /// `ROOT` in the mounts stands for the folder that holds the files.
    fn limit(memberships: &str, mounts: &[&str], files: &[(&str, &str)]) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        let mounts = mounts.join("\n").replace("ROOT", root.path().to_str().unwrap());
        for (name, text) in [("cgroup", memberships), ("mountinfo", &mounts)].iter().chain(files) {
            let file = root.path().join(name);
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, format!("{text}\n")).unwrap();
        }
        memory_limit(root.path())
    }

    #[test]
    fn the_least_of_a_group_and_its_ancestors_holds() {
        let files = [
            ("unified/slice/memory.max", "500"),
            ("unified/slice/free/memory.max", "max"),
            ("unified/slice/loose/memory.max", "900"),
            ("unified/slice/tight/memory.max", "100"),
        ];
        assert_eq!(limit("0::/slice/free", &[V2], &files), Some(500));
        assert_eq!(limit("0::/slice/loose", &[V2], &files), Some(500));
        assert_eq!(limit("0::/slice/tight", &[V2], &files), Some(100));
        assert_eq!(limit("0::/other", &[V2], &files), None);
    }

    #[test]
    fn version_1_is_found_by_its_controller() {
        let cpu = "33 32 0:30 / ROOT/cpu rw - cgroup cgroup rw,cpu";
        let memberships = "5:cpu:/busy\n4:blkio,memory:/jobs/one\n0::/";
        let files = [
            ("cpu/jobs/memory.limit_in_bytes", "1"),
            ("memory/busy/memory.limit_in_bytes", "2"),
            ("memory/jobs/memory.limit_in_bytes", "300"),
            ("memory/jobs/one/memory.limit_in_bytes", "9223372036854771712"),
        ];
        assert_eq!(limit(memberships, &[cpu, V1, V2], &files), Some(300));
    }

    #[test]
    fn a_container_sees_only_its_own_part_of_the_hierarchy() {
        let mount = r"36 32 0:33 /pods/a\134x2db ROOT/my\040memory ro - cgroup cgroup rw,memory";
        let files = [
            ("my memory/memory.limit_in_bytes", "800"),
            ("my memory/memory.stat", "cache 0\nhierarchical_memory_limit 700\nrss 0"),
            ("my memory/job/memory.limit_in_bytes", "600"),
        ];
        assert_eq!(limit(r"4:memory:/pods/a\x2db/job", &[mount], &files), Some(600));
        assert_eq!(limit(r"4:memory:/pods/a\x2db", &[mount], &files), Some(700));
        assert_eq!(limit("4:memory:/elsewhere", &[mount], &files), Some(700));
    }
}
