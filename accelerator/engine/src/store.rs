//! A folder with a file for each graph. A file is replaced whole or not at all.
//! What is appended to one is the business of `log`.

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

/// A change of the folder that has been made, and can be undone until this is dropped.
pub trait Undoable {
    /// Once this succeeds, the change outlives a crash of the machine.
    fn sync(&self) -> Result<()>;

    /// Puts back what was there. On failure the change stands.
    fn undo(self) -> Result<()>;
}

/// The replacement or removal of a graph's file.
pub struct Edit {
    store: Store,
    name: String,
    /// How the earlier file was kept aside. `NotFound` means that there was none.
    backup: io::Result<()>,
}

fn failed(path: &Path, cause: impl Display) -> Error {
    Error::Internal(format!("cannot use {}: {cause}", path.display()))
}

pub fn cannot_store(name: &str, cause: io::Error) -> Error {
    Error::Internal(format!("cannot store the graph '{name}': {cause}"))
}

/// Where to keep bytes of a file that cannot be served.
pub fn aside(path: &Path, reason: &str) -> PathBuf {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    path.with_added_extension(format!("{reason}-{now}"))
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

    /// Each graph that [`write`](Self::write) has stored, with its name and its version.
    pub fn read_all(&self, budget: &Budget) -> Result<Vec<(String, (Snapshot, u64))>> {
        self.read_each(|path| {
            let file = File::open(path)?;
            Snapshot::read(budget, BufReader::new(&file), file.metadata()?.len())
        })
    }

    /// A damaged file is set aside, so that the other graphs are served and no publish overwrites it.
    pub(crate) fn read_each<T>(
        &self,
        read: impl Fn(&Path) -> std::result::Result<T, FileError>,
    ) -> Result<Vec<(String, T)>> {
        let mut graphs = Vec::new();
        for entry in fs::read_dir(&self.folder).map_err(|cause| failed(&self.folder, cause))? {
            let path = entry.map_err(|cause| failed(&self.folder, cause))?.path();
            let name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(EXTENSION));
            let Some(name) = name.filter(|name| check_name(name).is_ok()) else { continue };
            match read(&path) {
                Ok(graph) => graphs.push((name.into(), graph)),
                Err(cause @ (FileError::Damaged(_) | FileError::DamagedLog { .. })) => {
                    let aside = aside(&path, "damaged");
                    fs::rename(&path, &aside).map_err(|cause| failed(&path, cause))?;
                    tracing::error!(graph = name, file = ?aside, %cause, "a graph was set aside");
                }
                Err(cause) => return Err(failed(&path, cause)),
            }
        }
        Ok(graphs)
    }

    /// Replaces a graph's file with one that can have no log.
    pub fn write(
        &self,
        name: &str,
        snapshot: &Snapshot,
        version: u64,
        cancel: &Cancel,
    ) -> Result<Edit> {
        let write = |file: &File| {
            snapshot.write(version, BufWriter::new(file)).map_err(|cause| cannot_store(name, cause))
        };
        self.replace(name, cancel, write).map(|(edit, ())| edit)
    }

    /// Replaces a graph's file with what `write` writes. On failure the earlier one is untouched.
    pub(crate) fn replace<T>(
        &self,
        name: &str,
        cancel: &Cancel,
        write: impl FnOnce(&File) -> Result<T>,
    ) -> Result<(Edit, T)> {
        let unfinished = self.temporary(name, UNFINISHED);
        let failed = |cause| cannot_store(name, cause);
        let replace = || {
            let file = File::create(&unfinished).map_err(failed)?;
            let written = write(&file)?;
            file.sync_all().map_err(failed)?;
            cancel.check()?;
            // A link and not a rename, so that a crash at any moment leaves the graph a file.
            let previous = self.temporary(name, PREVIOUS);
            let _ = fs::remove_file(&previous);
            let backup = fs::hard_link(self.path(name), previous);
            let edit = Edit { store: self.clone(), name: name.into(), backup };
            fs::rename(&unfinished, self.path(name)).map_err(failed)?;
            Ok((edit, written))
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

    /// Makes the folder's names durable. `name` is for the message.
    pub(crate) fn sync(&self, name: &str) -> Result<()> {
        self.handle.sync_all().map_err(|cause| {
            Error::Internal(format!("cannot sync the folder of the graph '{name}': {cause}"))
        })
    }

    /// The file of the one checkpoint that may be under way. No graph has this name.
    pub(crate) fn checkpoint_path(&self) -> PathBuf {
        self.temporary(".checkpoint", UNFINISHED)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}{EXTENSION}"))
    }

    fn temporary(&self, name: &str, ending: &str) -> PathBuf {
        self.folder.join(format!(".{name}{ending}"))
    }
}

impl Undoable for Edit {
    fn sync(&self) -> Result<()> {
        self.store.sync(&self.name)
    }

    fn undo(self) -> Result<()> {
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
