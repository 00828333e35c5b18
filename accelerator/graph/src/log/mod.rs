//! Format 4: a *checkpoint*, which is a snapshot in an earlier format, and then a log with a *record*
//! for each later version. docs/sidecar.md gives the layout.
//!
//! Both lie in one file, so that a rename replaces them together, and no release can read one without
//! the other. A record is synced before the next is begun, so a crash can tear only the last.

mod record;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use outrigger_kernels::{Budget, Scratch};

use crate::file::{LOGGED_FORMAT, MAGIC, Result};
use crate::{FileError, Mutation, Snapshot};

/// The magic word, the format, the next edge id, where the log starts, and the checksum of those.
type FileHeader = [u64; 5];

/// The version that the record makes, the length and the checksum of its body, and the checksum of
/// those. So a damaged length cannot pass for a record that was cut short.
type RecordHeader = [u64; 4];

const FILE_HEADER_BYTES: u64 = size_of::<FileHeader>() as u64;
const RECORD_HEADER_BYTES: u64 = size_of::<RecordHeader>() as u64;

/// The latest version that a file of any format holds.
pub struct Recovered {
    /// Its elements.
    pub snapshot: Snapshot,
    /// Its number.
    pub version: u64,
    /// See [`Mutation::next_edge_id`].
    pub next_edge_id: i64,
    /// Where the sound records lie. `None` in the formats that have no log.
    pub log: Option<Range<u64>>,
    /// What follows them.
    pub tail: Option<Tail>,
}

/// A last record that cannot be applied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tail {
    /// The file ends inside it, so it was never acknowledged.
    Short,
    /// It fails a checksum. A loss of power can do that to a record that is being written, and a bad
    /// disk to one that was acknowledged.
    Garbled,
}

/// Starts a file with an empty log, and gives its length.
pub fn write_checkpoint(
    snapshot: &Snapshot,
    version: u64,
    next_edge_id: i64,
    mut file: impl Write + Seek,
) -> io::Result<u64> {
    file.seek(SeekFrom::Start(FILE_HEADER_BYTES))?;
    snapshot.write(version, &mut file)?;
    let len = file.stream_position()?;
    let header: FileHeader = sealed([MAGIC, LOGGED_FORMAT, next_edge_id as u64, len, 0]);
    file.rewind()?;
    file.write_all(cast_slice(&header))?;
    file.flush().map(|()| len)
}

/// The record by which `mutation` makes `version` of `base`.
pub fn record(
    budget: &Budget,
    base: &Snapshot,
    mutation: &Mutation,
    version: u64,
) -> outrigger_kernels::Result<Scratch<u8>> {
    let mut bytes = Scratch::zeroed(budget, size_of::<RecordHeader>())?;
    record::encode(budget, base, mutation, &mut bytes)?;
    let (start, body) = bytes.split_at_mut(size_of::<RecordHeader>());
    let header: RecordHeader = sealed([version, body.len() as u64, checksum(body), 0]);
    start.copy_from_slice(cast_slice(&header));
    Ok(bytes)
}

/// Reads a file, and applies its records.
pub fn recover(budget: &Budget, mut file: impl Read + Seek) -> Result<Recovered> {
    let len = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let mut header = FileHeader::default();
    file.read_exact(&mut cast_slice_mut(&mut header)[..len.min(FILE_HEADER_BYTES) as usize])?;
    let [MAGIC, LOGGED_FORMAT, next_edge_id, start, _] = header else {
        file.rewind()?;
        let (snapshot, version) = Snapshot::read(budget, file, len)?;
        let next_edge_id = snapshot.next_edge_id();
        return Ok(Recovered { snapshot, version, next_edge_id, log: None, tail: None });
    };
    if header != sealed(header) || !(FILE_HEADER_BYTES..=len).contains(&start) {
        return Err(FileError::Damaged("its header does not match"));
    }
    let (mut snapshot, mut version) = Snapshot::read(budget, &mut file, start - FILE_HEADER_BYTES)?;
    let mut next_edge_id = next_edge_id as i64;
    let mut end = start;
    let mut tail = None;
    while end < len && tail.is_none() {
        match read_record(budget, &mut file, version + 1, len - end)? {
            Found::Sound(body) => {
                let mutation = record::decode(budget, &snapshot, &body)?;
                snapshot = mutation.apply(budget, &snapshot)?;
                next_edge_id = mutation.next_edge_id(next_edge_id);
                version += 1;
                end += RECORD_HEADER_BYTES + body.len() as u64;
            }
            Found::Tail(found) => tail = Some(found),
            Found::Damage => return Err(FileError::DamagedLog { sound_bytes: end, version }),
        }
    }
    Ok(Recovered { snapshot, version, next_edge_id, log: Some(start..end), tail })
}

enum Found {
    Sound(Scratch<u8>),
    Tail(Tail),
    /// A bad record that is not the last, so that no crash can have torn it.
    Damage,
}

/// The record of `version`, from a file that has `left` bytes more.
fn read_record(budget: &Budget, file: &mut impl Read, version: u64, left: u64) -> Result<Found> {
    let Some(left) = left.checked_sub(RECORD_HEADER_BYTES) else {
        return Ok(Found::Tail(Tail::Short));
    };
    let bad = |is_last| if is_last { Found::Tail(Tail::Garbled) } else { Found::Damage };
    let header: RecordHeader = words(file)?;
    let [own_version, len, expected, _] = header;
    if header != sealed(header) {
        return Ok(bad(!holds_later_header(file, version, left)?));
    } else if own_version != version {
        return Ok(Found::Damage);
    } else if len > left {
        return Ok(Found::Tail(Tail::Short));
    }
    let mut body = Scratch::zeroed(budget, len as usize)?;
    file.read_exact(&mut body)?;
    Ok(if checksum(&body) == expected { Found::Sound(body) } else { bad(len == left) })
}

/// Whether the header of a record after `version` starts anywhere in the next `left` bytes.
fn holds_later_header(file: &mut impl Read, version: u64, left: u64) -> io::Result<bool> {
    let mut window = RecordHeader::default();
    for _ in 0..left {
        let bytes: &mut [u8] = cast_slice_mut(&mut window);
        bytes.rotate_left(1);
        file.read_exact(&mut bytes[size_of::<RecordHeader>() - 1..])?;
        if window[0] > version && window == sealed(window) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn words<const N: usize>(file: &mut impl Read) -> io::Result<[u64; N]> {
    let mut words = [0; N];
    file.read_exact(cast_slice_mut(&mut words)).map(|()| words)
}

/// With the checksum of its other words as its last.
fn sealed<const N: usize>(mut header: [u64; N]) -> [u64; N] {
    header[N - 1] = checksum(cast_slice(&header[..N - 1]));
    header
}

fn checksum(bytes: &[u8]) -> u64 {
    crc32fast::hash(bytes).into()
}
