//! A folder with a file for each graph. A file is replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use outrigger_graph::{FileError, Snapshot};
use outrigger_kernels::{Budget, Cancel, Error, Result};

use crate::check_name;

const EXTENSION: &str = ".graph";

/// The ends of the names of temporary files: a version that is being written, and the one before it.
/// Those names start with a dot, as no graph's does.
const UNFINISHED: &str = ".unfinished";
const PREVIOUS: &str = ".previous";

/// A folder of graphs, which one process at a time may use. A graph may have one [`Edit`] at a time.
#[derive(Clone)]
pub struct Store {
    folder: PathBuf,
    /// Locked, to keep a second sidecar out.
    handle: Arc<File>,
}

/// The replacement or removal of a graph's file. It has been made, and can be undone until this is dropped.
pub struct Edit {
    store: Store,
    name: String,
    /// How the earlier file was kept aside. `NotFound` means that there was none.
    backup: io::Result<()>,
}

fn failed(path: &Path, cause: impl Display) -> Error {
    Error::Internal(format!("cannot use {}: {cause}", path.display()))
}

fn is_temporary(file: &str) -> bool {
    file.starts_with('.') && (file.ends_with(UNFINISHED) || file.ends_with(PREVIOUS))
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
        for entry in fs::read_dir(folder).map_err(|cause| failed(folder, cause))?.flatten() {
            if entry.file_name().to_str().is_some_and(is_temporary) {
                let _ = fs::remove_file(entry.path());
            }
        }
        Ok(Self { folder: folder.into(), handle: handle.into() })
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

    /// Replaces a graph's file. On failure the earlier one is untouched.
    pub fn write(
        &self,
        name: &str,
        snapshot: &Snapshot,
        version: u64,
        cancel: &Cancel,
    ) -> Result<Edit> {
        let unfinished = self.temporary(name, UNFINISHED);
        let cannot_store =
            |cause| Error::Internal(format!("cannot store the graph '{name}': {cause}"));
        let write = || -> io::Result<()> {
            let file = File::create(&unfinished)?;
            snapshot.write(version, BufWriter::new(&file))?;
            file.sync_all()
        };
        let replace = || {
            write().map_err(cannot_store)?;
            cancel.check()?;
            // A link and not a rename, so that a crash at any moment leaves the graph a file.
            let previous = self.temporary(name, PREVIOUS);
            let _ = fs::remove_file(&previous);
            let backup = fs::hard_link(self.path(name), previous);
            let edit = Edit { store: self.clone(), name: name.into(), backup };
            fs::rename(&unfinished, self.path(name)).map_err(cannot_store)?;
            Ok(edit)
        };
        replace().inspect_err(|_| _ = fs::remove_file(&unfinished))
    }

    /// Removes a graph's file, which need not be there.
    pub fn remove(&self, name: &str) -> Result<Edit> {
        match fs::rename(self.path(name), self.temporary(name, PREVIOUS)) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::Internal(format!("cannot remove the graph '{name}': {cause}")))
            }
            backup => Ok(Edit { store: self.clone(), name: name.into(), backup }),
        }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}{EXTENSION}"))
    }

    fn temporary(&self, name: &str, ending: &str) -> PathBuf {
        self.folder.join(format!(".{name}{ending}"))
    }
}

impl Edit {
    /// Once this succeeds, the edit outlives a crash of the machine.
    pub fn sync(&self) -> Result<()> {
        self.store.handle.sync_all().map_err(|cause| {
            Error::Internal(format!("cannot sync the folder of the graph '{}': {cause}", self.name))
        })
    }

    /// Puts back what was there. On failure the edit stands.
    pub fn undo(self) -> Result<()> {
        let file = self.store.path(&self.name);
        let undone = match &self.backup {
            Ok(()) => fs::rename(self.store.temporary(&self.name, PREVIOUS), file),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(cause.kind().into()),
            Err(_) if file.exists() => fs::remove_file(file),
            Err(_) => Ok(()),
        };
        undone.map_err(|cause| Error::Internal(format!("cannot undo the change: {cause}")))?;
        if let Err(cause) = self.sync() {
            tracing::error!(graph = self.name, %cause, "a crash could bring back a failed change");
        }
        Ok(())
    }
}

impl Drop for Edit {
    fn drop(&mut self) {
        let _ = fs::remove_file(self.store.temporary(&self.name, PREVIOUS));
    }
}
