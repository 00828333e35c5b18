//! A distributed hash table from the key of a vertex to its address. The worker that a key hashes to
//! holds its entry, so none holds them all. It exists only while a graph is partitioned.

use outrigger_engine::{Error, Result};
use outrigger_graph::{Column, IdIndex, Value};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Budget, Scratch};

use crate::column_batch::{ColumnBatch, KEY, distinct, longs};
use crate::encoded_column::EncodedColumn;
use crate::mesh::Mesh;

const ADDRESS: &str = "address";

/// A worker, and then a row there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Address(pub u64);

impl Address {
    pub fn worker(self) -> usize {
        (self.0 >> 32) as usize
    }

    pub fn row(self) -> u32 {
        self.0 as u32
    }
}

/// The worker that a key hashes to, which is the same in every process.
pub fn worker_of(key: Option<Value>, workers: usize) -> usize {
    let bits = match key {
        Some(Value::Text(text)) => crc32fast::hash(text.as_bytes()).into(),
        Some(Value::Fixed(value)) => crc32fast::hash(&value.number().to_le_bytes()).into(),
        other => other.and_then(Value::bits).unwrap_or(0),
    };
    let mixed = (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    (mixed as usize * workers) >> 32
}

/// Sends each row to the worker that its value in the column `name` hashes to.
pub fn shuffle_by_hash(
    mesh: &mut Mesh,
    budget: &Budget,
    batch: ColumnBatch,
    name: &str,
) -> Result<ColumnBatch> {
    let keys = batch.get(name)?.clone();
    let workers = mesh.workers;
    batch.shuffle(mesh, budget, |row| worker_of(keys.get(row), workers))
}

/// Indexes the ids of this `kind` of element. They must have been shuffled by hash, so that equal
/// ones meet.
pub fn expect_unique<'a>(budget: &Budget, keys: &'a Column, kind: &str) -> Result<IdIndex<'a>> {
    let index = IdIndex::new(budget, keys)?;
    match index.duplicate.and_then(|[row, _]| keys.get(row as usize)) {
        Some(id) => Err(Error::Invalid(format!("{kind}: the id {id} is a duplicate"))),
        None => Ok(index),
    }
}

pub struct Directory(ColumnBatch);

impl Directory {
    /// From the keys of this worker's own vertices.
    pub fn new(mesh: &mut Mesh, budget: &Budget, keys: &Column) -> Result<Self> {
        let mut entries = ColumnBatch::of(KEY, keys.clone());
        let addresses = (0..entries.len as u64).map(|row| (mesh.index as u64) << 32 | row);
        entries.put(ADDRESS, longs(budget, addresses)?);
        shuffle_by_hash(mesh, budget, entries, KEY).map(Self)
    }

    /// The distinct values of `ends`, which is the edges' column `name`, and the address of each.
    pub fn find(
        &self,
        mesh: &mut Mesh,
        cpu: &Cpu,
        ends: &Column,
        name: &str,
    ) -> Result<(Column, Scratch<Address>)> {
        let keys = ends.clone().gather(cpu.budget(), &distinct(cpu, ends)?)?;
        let mut asked = vec![Vec::new(); mesh.workers];
        for row in 0..keys.keys.len() {
            asked[worker_of(keys.get(row), mesh.workers)].push(row as u32);
        }
        let questions = mesh.exchange(
            asked.iter().map(|rows| EncodedColumn::of((&keys).into(), rows.iter().copied())),
        )?;
        let index = expect_unique(cpu.budget(), self.0.get(KEY)?, "vertices")?;
        let addresses = self.0.get(ADDRESS)?;
        let answer = |key: Value| {
            let address = index.find(key).and_then(|row| addresses.get(row as usize));
            address.and_then(Value::bits).ok_or_else(|| {
                Error::Invalid(format!(
                    "edges: an edge dangles: its {name} is {key}, and no vertex has that id"
                ))
            })
        };
        let answers = questions
            .iter()
            .map(|packet| packet.entries().map(|(_, key, _)| answer(key)).collect());
        let answers: Vec<Vec<u64>> = mesh.exchange(answers.collect::<Result<Vec<_>>>()?)?;
        let mut found = Scratch::zeroed(cpu.budget(), keys.keys.len())?;
        for (&row, address) in asked.iter().flatten().zip(answers.into_iter().flatten()) {
            found[row as usize] = Address(address);
        }
        Ok((keys, found))
    }
}
