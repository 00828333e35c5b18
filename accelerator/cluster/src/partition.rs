//! One worker's partition of a graph: an ordinary snapshot of its own vertices and of the edges that
//! leave them. The vertices of others that those reach are *mirrors*, which hold only a key.
//!
//! The own vertices come first. The mirrors follow, by their owners and then in their owners' order. So
//! two workers list the vertices on their boundary alike, and a message names one by its *place* there.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use outrigger_engine::{Error, Result};
use outrigger_graph::{IdIndex, Snapshot, Value};
use outrigger_kernels::Scratch;
use outrigger_kernels::cpu::Cpu;
use outrigger_proto::Element;
use outrigger_tables::{FROM, TO};

use crate::column_batch::{ColumnBatch, assemble, long_at, longs};
use crate::directory::{Address, Directory};
use crate::mesh::Mesh;
use crate::schema;
use crate::status::PartStatus;

/// A hidden property of each mirror: the address of its vertex.
pub const ORIGINAL: &str = "~original";

/// A hidden column. If vertices have it, each worker numbers its own in that order.
pub const RANK: &str = "~rank";

#[derive(Clone)]
pub struct Partition {
    pub snapshot: Arc<Snapshot>,
    /// The rows below this are its own vertices.
    pub owned: u32,
    /// By worker, the rows here that mirror that one's vertices.
    pub mirrors: Vec<Range<u32>>,
    /// By worker, the rows here that it mirrors, ascending, which is the order of its mirrors too.
    pub mirrored: Arc<[Vec<u32>]>,
}

impl Partition {
    /// From vertices and edges that lie on any workers. `owners` says where each of these vertices goes.
    pub fn link(
        mesh: &mut Mesh,
        cpu: &Cpu,
        [vertices, edges]: [ColumnBatch; 2],
        owners: &[u16],
    ) -> Result<Self> {
        let budget = cpu.budget();
        let key = vertices.key_name();
        let mut vertices = vertices.shuffle(mesh, budget, |row| owners[row].into())?;
        if let Some(ranks) = vertices.columns.shift_remove(RANK).flatten() {
            let mut order = Scratch::collect(budget, 0..vertices.len as u32)?;
            order.sort_unstable_by_key(|&row| (long_at(&ranks, row), row));
            vertices = vertices.take(budget, &order)?;
        }
        let directory = Directory::new(mesh, budget, vertices.get(key)?)?;
        let edges = {
            let sources = edges.get(FROM)?.clone();
            let (keys, addresses) = directory.find(mesh, cpu, &sources, FROM)?;
            let index = IdIndex::new(budget, &keys)?;
            let owner = |row| {
                let found = sources.get(row).and_then(|key| index.find(key));
                found.map_or(0, |at| addresses[at as usize].worker())
            };
            edges.shuffle(mesh, budget, owner)?
        };
        let (keys, addresses) = directory.find(mesh, cpu, edges.get(TO)?, TO)?;
        let mut foreign = Vec::from_iter(
            (0..addresses.len() as u32).filter(|&at| addresses[at as usize].worker() != mesh.index),
        );
        foreign.sort_unstable_by_key(|&at| addresses[at as usize]);
        let mut mirrors = ColumnBatch::of(key, keys.gather(budget, &foreign)?);
        let originals = foreign.iter().map(|&at| addresses[at as usize].0);
        mirrors.put(ORIGINAL, longs(budget, originals)?);
        drop((directory, addresses));
        Self::connect(mesh, assemble(budget, vertices.concat(budget, &mirrors)?, edges)?.into())
    }

    /// Tells each worker which of its vertices are mirrored here, and which types its columns have.
    pub fn connect(mesh: &mut Mesh, snapshot: Arc<Snapshot>) -> Result<Self> {
        schema::agree(mesh, &snapshot)?;
        let originals = snapshot.vertices.property(ORIGINAL)?;
        let mut theirs = vec![Vec::new(); mesh.workers];
        for row in 0..snapshot.vertices.rows() {
            if let Some(original) = originals.and_then(|originals| long_at(originals, row)) {
                let address = Address(original);
                theirs[address.worker()].push(address.row());
            }
        }
        let owned =
            snapshot.vertices.rows() - theirs.iter().map(|rows| rows.len() as u32).sum::<u32>();
        let mut mirrors = Vec::new();
        let mut start = owned;
        for rows in &theirs {
            mirrors.push(start..start + rows.len() as u32);
            start += rows.len() as u32;
        }
        Ok(Self { owned, mirrors, mirrored: mesh.exchange(theirs)?.into(), snapshot })
    }

    /// Of the vertices that the option `name` gives by their ids, those that this worker owns.
    pub fn find(
        &self,
        mesh: &mut Mesh,
        cpu: &Cpu,
        name: &str,
        ids: &[Option<Value>],
    ) -> Result<Vec<u32>> {
        let rows = self.snapshot.find(cpu.budget(), Element::Vertex, ids)?;
        let found = mesh.all_gather(Vec::from_iter(rows.iter().map(Option::is_some)))?;
        if let Some(at) = (0..ids.len()).find(|&at| found.iter().all(|on_worker| !on_worker[at])) {
            let id = ids[at].map(|id| id.to_string()).unwrap_or_default();
            return Err(Error::Declined(format!("the option '{name}' names no vertex: {id}")));
        }
        Ok(self.owned_among(rows))
    }

    /// Those of these rows that it owns: ascending, and each once.
    pub fn owned_among(&self, rows: Vec<Option<u32>>) -> Vec<u32> {
        let owned = rows.into_iter().flatten().filter(|&row| row < self.owned);
        BTreeSet::from_iter(owned).into_iter().collect()
    }

    /// The number of its own vertices and the mirrors.
    pub fn rows(&self) -> usize {
        self.snapshot.vertices.rows() as usize
    }

    pub fn status(&self) -> PartStatus {
        PartStatus {
            vertices: self.owned.into(),
            edges: self.snapshot.edges.rows().into(),
            mirrors: (self.snapshot.vertices.rows() - self.owned).into(),
            bytes: self.snapshot.bytes() as u64,
        }
    }

    /// The other copies of the vertex at `row`: each worker, and the vertex's place on the boundary
    /// with it. A place is even for a vertex that is owned here, and odd for a mirror.
    pub fn copies(&self, row: u32) -> impl Iterator<Item = (usize, u32)> {
        (0..self.mirrors.len()).filter_map(move |worker| {
            let place = if row < self.owned {
                self.mirrored[worker].binary_search(&row).ok().map(|at| 2 * at as u32)
            } else {
                self.mirrors[worker]
                    .contains(&row)
                    .then(|| 2 * (row - self.mirrors[worker].start) + 1)
            };
            Some((worker, place?))
        })
    }

    /// The row here of a place that `worker` has got from [`copies`](Self::copies).
    pub fn row_at(&self, worker: usize, place: u32) -> u32 {
        if place % 2 == 1 {
            self.mirrored[worker][place as usize / 2]
        } else {
            self.mirrors[worker].start + place / 2
        }
    }
}
