//! Where each vertex is. The worker that a key hashes to knows, so none knows them all.

use outrigger_engine::{Error, Result};
use outrigger_graph::{Column, IdIndex, Value};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Budget, Scratch};

use crate::mesh::Mesh;
use crate::sheet::{KEY, Packet, Sheet, distinct, longs};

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

/// The same in every process.
pub fn home(key: Option<Value>, workers: usize) -> usize {
    let bits = match key {
        Some(Value::Text(text)) => crc32fast::hash(text.as_bytes()).into(),
        other => other.map_or(0, Value::bits),
    };
    let mixed = (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    (mixed as usize * workers) >> 32
}

/// Sends each row to the home of its value in the column `name`.
pub fn send_home(mesh: &mut Mesh, budget: &Budget, sheet: Sheet, name: &str) -> Result<Sheet> {
    let keys = sheet.get(name)?.clone();
    let workers = mesh.workers;
    sheet.shuffle(mesh, budget, |row| home(keys.get(row), workers))
}

/// `keys` are at their home, and are ids of this `kind` of element.
pub fn expect_unique<'a>(budget: &Budget, keys: &'a Column, kind: &str) -> Result<IdIndex<'a>> {
    let index = IdIndex::new(budget, keys)?;
    match index.duplicate.and_then(|[row, _]| keys.get(row as usize)) {
        Some(id) => Err(Error::Invalid(format!("{kind}: the id {id} is a duplicate"))),
        None => Ok(index),
    }
}

pub struct Directory(Sheet);

impl Directory {
    /// From the keys of this worker's own vertices.
    pub fn new(mesh: &mut Mesh, budget: &Budget, keys: &Column) -> Result<Self> {
        let mut entries = Sheet::of(KEY, keys.clone());
        let addresses = (0..entries.len as u64).map(|row| (mesh.index as u64) << 32 | row);
        entries.columns.insert(ADDRESS.into(), Some(longs(budget, addresses)?));
        send_home(mesh, budget, entries, KEY).map(Self)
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
        (0..keys.keys.len())
            .for_each(|row| asked[home(keys.get(row), mesh.workers)].push(row as u32));
        let questions =
            mesh.exchange(asked.iter().map(|rows| Packet::of(&keys, rows.iter().copied())))?;
        let index = expect_unique(cpu.budget(), self.0.get(KEY)?, "vertices")?;
        let addresses = self.0.get(ADDRESS)?;
        let answer = |key: Option<Value>| {
            let address = key.and_then(|key| addresses.get(index.find(key)? as usize));
            address.map(Value::bits).ok_or_else(|| {
                let key = key.map(|key| key.to_string()).unwrap_or_default();
                Error::Invalid(format!(
                    "edges: an edge dangles: its {name} is {key}, and no vertex has that id"
                ))
            })
        };
        let answers = questions
            .iter()
            .map(|packet| packet.values(keys.codec.value_type).map(answer).collect());
        let answers: Vec<Vec<u64>> = mesh.exchange(answers.collect::<Result<Vec<_>>>()?)?;
        let mut found = Scratch::zeroed(cpu.budget(), keys.keys.len())?;
        asked
            .iter()
            .flatten()
            .zip(answers.into_iter().flatten())
            .for_each(|(&row, address)| found[row as usize] = Address(address));
        Ok((keys, found))
    }
}
