//! One worker's part of a graph: an ordinary snapshot of its own vertices and of the edges that leave
//! them. The vertices of others that those reach are *mirrors*, which come last and hold only a key.

use std::ops::Range;
use std::sync::Arc;

use outrigger_engine::Result;
use outrigger_graph::{IdIndex, Snapshot, Value};
use outrigger_kernels::Scratch;
use outrigger_kernels::cpu::Cpu;
use outrigger_tables::{FROM, TO};

use crate::command::PartStatus;
use crate::directory::{Address, Directory};
use crate::mesh::Mesh;
use crate::sheet::{Sheet, assemble, longs};

/// A hidden property of each mirror: the address of its vertex.
pub const ORIGINAL: &str = "~original";

/// A hidden column. If vertices have it, each worker numbers its own in that order.
pub const RANK: &str = "~rank";

#[derive(Clone)]
pub struct Part {
    pub snapshot: Arc<Snapshot>,
    /// The rows below this are its own vertices.
    pub owned: u32,
    /// By worker, the rows here that mirror that one's vertices.
    pub mirrors: Vec<Range<u32>>,
    /// By worker, the rows here that it mirrors, ascending, which is the order of its mirrors too.
    pub mirrored: Arc<[Vec<u32>]>,
}

impl Part {
    /// From vertices and edges that lie on any workers. `owners` says where each of these vertices goes.
    pub fn link(
        mesh: &mut Mesh,
        cpu: &Cpu,
        [vertices, edges]: [Sheet; 2],
        owners: &[u16],
    ) -> Result<Self> {
        let budget = cpu.budget();
        let key = vertices.key_name();
        let mut vertices = vertices.shuffle(mesh, budget, |row| owners[row].into())?;
        if let Some(ranks) = vertices.columns.shift_remove(RANK).flatten() {
            let mut order = Scratch::collect(budget, 0..vertices.len as u32)?;
            order.sort_unstable_by_key(|&row| (ranks.raw_key(row as usize), row));
            vertices = vertices.take(budget, &order)?;
        }
        let directory = Directory::new(mesh, budget, vertices.get(key)?)?;
        let edges = {
            let sources = edges.get(FROM)?.clone();
            let (keys, addresses) = directory.find(mesh, cpu, &sources, FROM)?;
            let index = IdIndex::new(budget, &keys)?;
            let owner = |row| {
                sources
                    .get(row)
                    .and_then(|key| index.find(key))
                    .map_or(0, |at| addresses[at as usize].worker())
            };
            edges.shuffle(mesh, budget, owner)?
        };
        let (keys, addresses) = directory.find(mesh, cpu, edges.get(TO)?, TO)?;
        let mut foreign = Vec::from_iter(
            (0..addresses.len() as u32).filter(|&at| addresses[at as usize].worker() != mesh.index),
        );
        foreign.sort_unstable_by_key(|&at| addresses[at as usize]);
        let mut mirrors = Sheet::of(key, keys.gather(budget, &foreign)?);
        mirrors.columns.insert(
            ORIGINAL.into(),
            Some(longs(budget, foreign.iter().map(|&at| addresses[at as usize].0))?),
        );
        drop((directory, addresses));
        Self::connect(mesh, assemble(budget, vertices.concat(budget, &mirrors)?, edges)?.into())
    }

    /// Tells each worker which of its vertices are mirrored here.
    pub fn connect(mesh: &mut Mesh, snapshot: Arc<Snapshot>) -> Result<Self> {
        let originals = snapshot.vertices.property(ORIGINAL)?;
        let mut theirs = vec![Vec::new(); mesh.workers];
        for address in (0..snapshot.vertices.rows() as usize)
            .filter_map(|row| originals?.get(row))
            .map(Value::bits)
            .map(Address)
        {
            theirs[address.worker()].push(address.row());
        }
        let owned =
            snapshot.vertices.rows() - theirs.iter().map(|rows| rows.len() as u32).sum::<u32>();
        let mirrors = theirs
            .iter()
            .scan(owned, |next, rows| {
                Some(std::mem::replace(next, *next + rows.len() as u32)..*next)
            })
            .collect();
        Ok(Self { owned, mirrors, mirrored: mesh.exchange(theirs)?.into(), snapshot })
    }

    /// Its own vertices and the mirrors.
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

    /// The other copies of the vertex at `row`: each worker, and the vertex's place on the boundary with it.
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
