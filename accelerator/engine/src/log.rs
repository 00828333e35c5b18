//! The log at the end of a graph's file: how it is opened, and how a record is added to it.
//! [`outrigger_graph::log`] has the format.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Seek, SeekFrom, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use outrigger_graph::FileError;
use outrigger_graph::log::{Recovered, Tail, recover, write_checkpoint};
use outrigger_kernels::{Budget, Error, Result, lock};

use crate::Graph;
use crate::store::{Store, Undoable, aside, cannot_store};

/// A checkpoint is due when the log has one part in this many of the last checkpoint's bytes. That
/// bounds both the time of a start and the bytes that are written for each byte of log.
const CHECKPOINT_RATIO: u64 = 8;

/// So that a small graph is not written anew every few changes.
const LEAST_LOG_BYTES: u64 = 256 << 10;

/// A checkpoint is synced in steps of this size, since some file systems make the sync of a record
/// wait for all that other files have unsynced.
const SYNC_BYTES: usize = 8 << 20;

/// Shared by the versions between two replacements of a graph, and used under the graph's lock.
pub type SharedLog = Arc<Mutex<Log>>;

pub struct Log {
    /// Where the records lie in the file.
    pub records: Range<u64>,
    /// The end at which a checkpoint is due. `None` while one is under way.
    pub due_at: Option<u64>,
    /// Whether a loss of power could still give the graph's name to another file.
    pub needs_folder_sync: bool,
}

impl Log {
    pub fn new(records: Range<u64>) -> Self {
        let due_at = Some(records.start + allowance(records.start));
        Self { records, due_at, needs_folder_sync: true }
    }

    /// Not if the file ends in a record that could be neither finished nor removed, or is gone.
    pub fn takes_records(&self, path: &Path) -> bool {
        path.metadata().is_ok_and(|file| file.len() == self.records.end)
    }
}

/// The bytes of log that may follow a checkpoint of this size.
pub fn allowance(checkpoint_bytes: u64) -> u64 {
    LEAST_LOG_BYTES.max(checkpoint_bytes / CHECKPOINT_RATIO)
}

/// Writes `graph` with an empty log, and gives where that starts. The caller syncs the file.
pub fn start_file(budget: &Budget, graph: &Graph, file: &File) -> Result<u64> {
    let (snapshot, _) = graph.snapshot().renumbered(budget)?;
    let writer = BufWriter::new(SteadyWriter { file, unsynced: 0 });
    write_checkpoint(&snapshot, graph.version, graph.next_edge_id, writer)
        .map_err(|cause| cannot_store(&graph.name, cause))
}

/// Reads a graph's file, and cuts off a last record that is torn. Running it again is harmless.
pub fn open(budget: &Budget, path: &Path) -> std::result::Result<Recovered, FileError> {
    let mut file = File::open(path)?;
    let recovered = recover(budget, BufReader::new(&file))?;
    if let (Some(records), Some(tail)) = (&recovered.log, recovered.tail) {
        let version = recovered.version + 1;
        if tail == Tail::Garbled {
            let kept = aside(path, "tail");
            let mut copy = File::create(&kept)?;
            file.seek(SeekFrom::Start(records.end))?;
            io::copy(&mut file, &mut copy)?;
            copy.sync_all()?;
            tracing::error!(file = ?kept, version, "the last change fails its checksum, and was set aside");
        } else {
            tracing::warn!(file = ?path, version, "a change that was never finished was dropped");
        }
        let file = File::options().write(true).open(path)?;
        file.set_len(records.end)?;
        file.sync_all()?;
    }
    Ok(recovered)
}

/// A record that has been written.
pub struct Append {
    name: String,
    file: File,
    log: SharedLog,
    start: u64,
}

impl Append {
    /// On failure the record is not there whole.
    pub fn new(store: &Store, name: &str, log: &SharedLog, record: &[u8]) -> Result<Self> {
        let failed = |cause| cannot_store(name, cause);
        if lock(log).needs_folder_sync {
            store.sync(name)?;
            lock(log).needs_folder_sync = false;
        }
        let file = File::options().write(true).open(store.path(name)).map_err(failed)?;
        let start = lock(log).records.end;
        let append = Self { name: name.into(), file, log: log.clone(), start };
        if let Err(cause) = append.file.write_all_at(record, start) {
            let _ = append.undo();
            return Err(failed(cause));
        }
        lock(log).records.end += record.len() as u64;
        Ok(append)
    }
}

impl Undoable for Append {
    fn sync(&self) -> Result<()> {
        self.file.sync_all().map_err(|cause| cannot_store(&self.name, cause))
    }

    fn undo(self) -> Result<()> {
        let cut = self.file.set_len(self.start);
        cut.map_err(|cause| Error::Internal(format!("cannot undo the change: {cause}")))?;
        lock(&self.log).records.end = self.start;
        if let Err(cause) = self.sync() {
            tracing::error!(graph = self.name, %cause, "a crash could bring back a failed change");
        }
        Ok(())
    }
}

/// Syncs after each [`SYNC_BYTES`].
struct SteadyWriter<'a> {
    file: &'a File,
    unsynced: usize,
}

impl Write for SteadyWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.unsynced >= SYNC_BYTES {
            self.file.sync_data()?;
            self.unsynced = 0;
        }
        let written = self.file.write(&bytes[..bytes.len().min(SYNC_BYTES)])?;
        self.unsynced += written;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for SteadyWriter<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
