//! A folder with a file for each graph. A file is replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use outrigger_graph::{FileError, Snapshot};
use outrigger_kernels::{Budget, Error, Result};

use crate::check_name;

const EXTENSION: &str = ".graph";

/// No graph's name starts with a dot.
const UNFINISHED: &str = ".unfinished";

/// A folder of graphs, which one process at a time may use.
pub struct Store {
    folder: PathBuf,
    /// Locked, to keep a second sidecar out.
    handle: File,
}

fn failed(path: &Path, cause: impl Display) -> Error {
    Error::Internal(format!("cannot use {}: {cause}", path.display()))
}

impl Store {
    /// Makes the folder if it is missing.
    pub fn open(folder: &Path) -> Result<Self> {
        let handle = fs::create_dir_all(folder)
            .and_then(|()| File::open(folder))
            .map_err(|cause| failed(folder, cause))?;
        handle.try_lock().map_err(|cause| {
            failed(folder, format_args!("another sidecar may be using it ({cause})"))
        })?;
        let _ = fs::remove_file(folder.join(UNFINISHED));
        Ok(Self { folder: folder.into(), handle })
    }

    /// A damaged file is set aside, so that the other graphs are served and no publish overwrites it.
    pub fn read_all(&self, budget: &Budget) -> Result<Vec<(String, Snapshot, u64)>> {
        let mut graphs = Vec::new();
        for entry in fs::read_dir(&self.folder).map_err(|cause| failed(&self.folder, cause))? {
            let path = entry.map_err(|cause| failed(&self.folder, cause))?.path();
            let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(EXTENSION));
            let Some(name) = name.filter(|name| check_name(name).is_ok()) else { continue };
            let read = File::open(&path).map_err(FileError::from).and_then(|file| {
                Snapshot::read(budget, BufReader::new(&file), file.metadata()?.len())
            });
            match read {
                Ok((snapshot, version)) => graphs.push((name.into(), snapshot, version)),
                Err(cause @ FileError::Damaged(_)) => {
                    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
                    let aside = path.with_added_extension(format!("damaged-{now}"));
                    fs::rename(&path, &aside).map_err(|cause| failed(&path, cause))?;
                    tracing::error!(graph = name, file = ?aside, %cause, "a graph was set aside");
                }
                Err(cause) => return Err(failed(&path, cause)),
            }
        }
        Ok(graphs)
    }

    /// Once this returns, the graph outlives a crash of the machine.
    pub fn write(&self, name: &str, snapshot: &Snapshot, version: u64) -> Result<()> {
        let unfinished = self.folder.join(UNFINISHED);
        let write = || -> io::Result<()> {
            let file = File::create(&unfinished)?;
            snapshot.write(version, BufWriter::new(&file))?;
            file.sync_all()?;
            fs::rename(&unfinished, self.path(name))?;
            self.handle.sync_all()
        };
        write().map_err(|cause| {
            let _ = fs::remove_file(&unfinished);
            Error::Internal(format!("cannot store the graph '{name}': {cause}"))
        })
    }

    /// It need not be there.
    pub fn remove(&self, name: &str) -> Result<()> {
        let removed = fs::remove_file(self.path(name)).or_else(|cause| {
            if cause.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(cause) }
        });
        removed
            .and_then(|()| self.handle.sync_all())
            .map_err(|cause| Error::Internal(format!("cannot remove the graph '{name}': {cause}")))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}{EXTENSION}"))
    }
}
