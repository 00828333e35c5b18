//! The files that a path stands for.

use std::path::{Path, PathBuf};

use crate::Result;

/// A file itself, or the files of a folder in the order of their names. Empty files are left out, and
/// so are names that start with `.` or `_`, which Spark gives its markers and checksums.
///
/// A folder within is an error: its name may be a column's value, or it may hold the other kind.
pub fn files_at(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.into()]);
    }
    let failure = |path: &Path, cause: std::io::Error| format!("{}: {cause}", path.display());
    let mut files = Vec::new();
    for entry in path.read_dir().map_err(|cause| failure(path, cause))? {
        let entry = entry.map_err(|cause| failure(path, cause))?;
        if entry.file_name().to_string_lossy().starts_with(['.', '_']) {
            continue;
        }
        let file = entry.path();
        let metadata = file.metadata().map_err(|cause| failure(&file, cause))?;
        if metadata.is_dir() {
            return Err(format!(
                "{}: it is a folder within a folder; name it itself",
                file.display()
            ));
        } else if metadata.len() > 0 {
            files.push(file);
        }
    }
    files.sort();
    if files.is_empty() {
        Err(format!("{}: the folder has no data", path.display()))
    } else {
        Ok(files)
    }
}
