//! Which worker gets each vertex.

use std::collections::BTreeMap;
use std::str::FromStr;

use outrigger_engine::{Error, Result};
use outrigger_graph::Value;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Scratch, float_key};
use outrigger_proto::{Direction, Element};
use outrigger_tables::{ID, LABEL};
use serde::{Deserialize, Serialize};

use crate::algorithms::{Costs, Search, Ways};
use crate::directory::home;
use crate::mesh::Mesh;
use crate::part::{ORIGINAL, Part, RANK};
use crate::sheet::{Sheet, longs};

/// Of each worker's values, to find where the ranges end.
const SAMPLES: usize = 4096;

/// How to partition a graph.
#[derive(Clone, Deserialize, Serialize)]
pub enum Scheme {
    /// By a hash of the id.
    Hash,
    /// Into ranges of this column, with about as many vertices in each. Equal values stay together.
    Column(String),
    /// Into ranges of the distance from the vertex with this id, with as many edges in each.
    Distance(String),
}

impl FromStr for Scheme {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        match (text, text.strip_prefix("column:")) {
            ("hash", _) => Ok(Self::Hash),
            ("range", _) => Ok(Self::Column(ID.into())),
            (_, Some(name)) if name == LABEL || !name.is_empty() && !name.starts_with('~') => {
                Ok(Self::Column(name.into()))
            }
            _ => Err("expected hash, range or column:NAME"),
        }
    }
}

/// A value that can be sent, and that sorts as Gremlin sorts those of one type.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub enum Sortable {
    Number(i64),
    Text(Box<[u16]>),
}

impl From<Value<'_>> for Sortable {
    fn from(value: Value) -> Self {
        match value {
            Value::Text(text) => Self::Text(text.encode_utf16().collect()),
            Value::Float(value) => Self::Number((float_key::encode(value) ^ 1 << 63) as i64),
            other => Self::Number(other.bits() as i64),
        }
    }
}

pub fn owners(mesh: &mut Mesh, vertices: &Sheet, scheme: &Scheme) -> Result<Vec<u16>> {
    let keys = vertices.get(vertices.key_name())?;
    let workers = mesh.workers;
    let by_hash = |row| home(keys.get(row), workers) as u16;
    let Scheme::Column(name) = scheme else {
        return Ok((0..vertices.len).map(by_hash).collect());
    };
    let column = vertices.get(name).map_err(|_| {
        Error::Invalid(format!("the vertices have no column {} to partition by", Value::Text(name)))
    })?;
    let value = |row| column.get(row).map(Sortable::from);
    // Drawn by hash, since a stride could fall in step with the values.
    let one_in = mesh.total(vertices.len)?.div_ceil(SAMPLES * workers).max(1);
    let drawn =
        (0..vertices.len).filter(|&row| home(Some(Value::Integer(row as i64)), one_in) == 0);
    let mut sample = mesh.share(Vec::from_iter(drawn.filter_map(value)))?.concat();
    sample.sort_unstable();
    let by_rank = |value: Sortable| {
        let middle = sample.partition_point(|own| *own < value)
            + sample.partition_point(|own| *own <= value);
        (middle * workers / (2 * sample.len() + 1)) as u16
    };
    Ok((0..vertices.len).map(|row| value(row).map_or_else(|| by_hash(row), by_rank)).collect())
}

/// The elements of a part, and where its vertices are to go.
pub fn anew(
    mesh: &mut Mesh,
    cpu: &Cpu,
    part: &Part,
    scheme: &Scheme,
) -> Result<([Sheet; 2], Vec<u16>)> {
    let budget = cpu.budget();
    let snapshot = &part.snapshot;
    let cut =
        |element, len| Sheet::cut(budget, snapshot, element, &Scratch::collect(budget, 0..len)?);
    let mut vertices = cut(Element::Vertex, part.owned)?;
    vertices.columns.shift_remove(ORIGINAL);
    let owners = match scheme {
        Scheme::Distance(source) => {
            let sources = part.find(mesh, cpu, "source", &[Some(Value::Text(source))])?;
            let search = Search::run(
                mesh,
                cpu,
                part,
                &Ways::new(part, Direction::Both, None),
                &sources,
                Costs::Hops,
                f64::MAX,
            )?;
            let depths = Vec::from_iter(
                search.costs[..part.owned as usize].iter().map(|&cost| u64::from(cost as u32)),
            );
            vertices.columns.insert(RANK.into(), Some(longs(budget, depths.iter().copied())?));
            by_depth(mesh, part, &depths)?
        }
        _ => owners(mesh, &vertices, scheme)?,
    };
    Ok(([vertices, cut(Element::Edge, snapshot.edges.rows())?], owners))
}

/// Lays all vertices end to end, by depth and then by worker, each as long as its edges are many.
fn by_depth(mesh: &mut Mesh, part: &Part, depths: &[u64]) -> Result<Vec<u16>> {
    let mut degrees = vec![0u64; depths.len()];
    part.snapshot.topology.sources.iter().for_each(|&source| degrees[source as usize] += 1);
    let mut own = BTreeMap::<u64, u64>::new();
    depths
        .iter()
        .zip(&degrees)
        .for_each(|(&depth, degree)| *own.entry(depth).or_default() += degree);
    let all = mesh.share(own)?.into_iter().enumerate();
    let lengths =
        BTreeMap::from_iter(all.flat_map(|(worker, own)| {
            own.into_iter().map(move |(depth, len)| ((depth, worker), len))
        }));
    let mut total = 0;
    let mut starts = BTreeMap::from_iter(
        lengths.into_iter().map(|(place, len)| (place, (total, total += len).0)),
    );
    let owner = |(&depth, degree): (&u64, &u64)| {
        let start = starts.get_mut(&(depth, mesh.index)).expect("it was counted");
        (std::mem::replace(start, *start + degree) * mesh.workers as u64 / (total + 1)) as u16
    };
    Ok(depths.iter().zip(&degrees).map(owner).collect())
}
