//! Encodes kernel arguments as the words of the structs in `common.cuh`.
//!
//! Every field there is 64 bits wide, so a struct is just its fields' words in order. Nothing checks
//! the two layouts against each other but the tests: change both together.

use super::{Cuda, DeviceBuffer};
use crate::{
    Backend, Buffer, Csr, EdgeIds, Ids, Keys, Lane, Owners, Result, Role, Selection, Term, Tested,
    Word,
};

const CSR_WORDS: usize = 7;

const OWNERS_WORDS: usize = 8;

/// A value that can be passed to a kernel.
pub trait Argument {
    fn words(&self) -> Vec<u64>;
}

impl Argument for u64 {
    fn words(&self) -> Vec<u64> {
        vec![*self]
    }
}

impl Argument for usize {
    fn words(&self) -> Vec<u64> {
        vec![*self as u64]
    }
}

impl<T: Word> Argument for DeviceBuffer<T> {
    fn words(&self) -> Vec<u64> {
        vec![self.address()]
    }
}

/// A null pointer when absent.
impl<T: Word> Argument for Option<&DeviceBuffer<T>> {
    fn words(&self) -> Vec<u64> {
        vec![self.map_or(0, DeviceBuffer::address)]
    }
}

impl Argument for Keys<Cuda> {
    fn words(&self) -> Vec<u64> {
        match self {
            Keys::Narrow(keys) => vec![keys.address(), 0],
            Keys::Wide(keys) => vec![keys.address(), 1],
        }
    }
}

/// The row numbers themselves when absent.
impl Argument for Option<&Keys<Cuda>> {
    fn words(&self) -> Vec<u64> {
        self.map_or_else(|| vec![0, 0], Keys::words)
    }
}

/// A struct: its fields, in order.
impl<const N: usize> Argument for [&dyn Argument; N] {
    fn words(&self) -> Vec<u64> {
        self.iter().flat_map(|field| field.words()).collect()
    }
}

/// A struct that points to a table on the device. It must live until its kernels are queued.
pub struct Descriptor {
    words: Vec<u64>,
    _table: DeviceBuffer<u64>,
    /// The positions of a selection, or the entries of the table.
    pub len: usize,
}

impl Argument for Descriptor {
    fn words(&self) -> Vec<u64> {
        self.words.clone()
    }
}

impl Cuda {
    /// Encodes a `Terms`. What the terms point to follows them in one table, so all of it is one upload.
    pub(super) fn describe_terms(&self, terms: &[Term<Self>]) -> Result<Descriptor> {
        const TERM_WORDS: usize = 7;
        let own_words = |term: &Term<Self>| {
            let has_owners = matches!(term.tested, Tested::Any { .. });
            TERM_WORDS + 2 * term.ranges.pairs().len() + OWNERS_WORDS * usize::from(has_owners)
        };
        let table = self.allocate::<u64>(terms.iter().map(own_words).sum())?;
        let mut words = Vec::with_capacity(table.len());
        let mut tail = Vec::new();
        let mut append = |more: Vec<u64>| {
            let start = TERM_WORDS * terms.len() + tail.len();
            tail.extend(more);
            table.slice(start..TERM_WORDS * terms.len() + tail.len()).address()
        };
        for Term { tested, ranges } in terms {
            let (keys, owners, negated) = match tested {
                Tested::Row => (None, 0, false),
                Tested::Key(keys) => (Some(keys), 0, false),
                Tested::Any { keys, owners, negated } => {
                    (Some(keys), append(self.describe_owners(owners)?.into()), *negated)
                }
            };
            let firsts = append(ranges.pairs().iter().map(|pair| pair[0]).collect());
            let lasts = append(ranges.pairs().iter().map(|pair| pair[1]).collect());
            words.extend(keys.words());
            words.extend([owners, negated.into(), firsts, lasts, ranges.pairs().len() as u64]);
        }
        words.extend(tail);
        // SAFETY: the table was allocated for exactly these words.
        unsafe { self.device.context.upload(table.address(), bytemuck::cast_slice(&words))? };
        super::count(&self.traffic.uploaded_bytes, size_of_val(&*words));
        Ok(Descriptor {
            words: vec![table.address(), terms.len() as u64],
            _table: table,
            len: terms.len(),
        })
    }

    /// Encodes an `Owners`. Its arrays stay on the device for as long as `owners` lives.
    pub(super) fn describe_owners(&self, owners: &Owners) -> Result<[u64; OWNERS_WORDS]> {
        let address = |array| Ok(self.resident(array, Role::Properties)?.address());
        let [moved, spans] = match &owners.moved {
            Some(moved) => {
                [address(&moved.rows)?, self.resident(&moved.spans, Role::Properties)?.address()]
            }
            None => [0, 0],
        };
        Ok([
            address(&owners.rows)?,
            address(&owners.directory)?,
            owners.directory.len() as u64 - 1,
            owners.first_row.into(),
            owners.shift.into(),
            moved,
            spans,
            owners.moved_rows() as u64,
        ])
    }

    /// Encodes a `Selection`.
    pub(super) fn describe_selection(&self, selection: &Selection<Self>) -> Result<Descriptor> {
        let (list, first) = match &selection.ids {
            Ids::Range(range) => (None, range.start as usize),
            Ids::List(list) => (Some(list), 0),
        };
        let len = selection.ids.len();
        let terms = self.describe_terms(&selection.terms)?;
        let words =
            [&list as &dyn Argument, &first, &len, &selection.bulks.as_ref(), &terms].words();
        Ok(Descriptor { words, len, ..terms })
    }

    /// Encodes a `Lanes`, of the forward lists.
    pub(super) fn describe_lanes(&self, lanes: &[Lane]) -> Result<Descriptor> {
        // The recent parts follow the lanes, each of which says how many words away its own is.
        let mut words = Vec::new();
        let mut tail = Vec::new();
        for (at, lane) in lanes.iter().enumerate() {
            words.extend(self.describe_csr(&lane.forward.base)?);
            let Some(recent) = &lane.forward.recent else {
                words.push(0);
                continue;
            };
            words.push(((lanes.len() - at) * (CSR_WORDS + 1) + tail.len()) as u64);
            tail.extend(self.describe_csr(&recent.added)?);
            tail.extend(self.describe_csr(&recent.removed)?);
            for ranks in [&recent.added_ranks, &recent.removed_ranks] {
                tail.push(self.resident(ranks, Role::Topology)?.address());
            }
        }
        words.extend(tail);
        let table = self.upload(&words)?;
        Ok(Descriptor {
            words: vec![table.address(), lanes.len() as u64],
            _table: table,
            len: lanes.len(),
        })
    }

    /// Encodes a `Csr`.
    pub(super) fn describe_csr(&self, csr: &Csr) -> Result<[u64; CSR_WORDS]> {
        let address = |array| Ok(self.resident(array, Role::Topology)?.address());
        let (edges, first_edge) = match &csr.edges {
            EdgeIds::From(first) => (0, *first),
            EdgeIds::Listed(listed) => (address(listed)?, 0),
        };
        // A null pointer means "every vertex", so an empty list must point somewhere.
        let vertices = match &csr.vertices {
            None => 0,
            Some(listed) if listed.is_empty() => address(&csr.offsets)?,
            Some(listed) => address(listed)?,
        };
        let offsets = address(&csr.offsets)?;
        let neighbours = address(&csr.neighbours)?;
        let rows = csr.offsets.len() as u64 - 1;
        let len = csr.neighbours.len() as u64;
        Ok([vertices, offsets, neighbours, edges, first_edge.into(), rows, len])
    }
}

impl<const N: usize> Argument for [u64; N] {
    fn words(&self) -> Vec<u64> {
        self.to_vec()
    }
}
