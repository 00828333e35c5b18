//! Which worker gets each vertex, under each scheme of partitioning. An edge goes with its source.

use std::collections::BTreeMap;
use std::str::FromStr;

use outrigger_engine::{Error, Result};
use outrigger_graph::Value;
use outrigger_kernels::Scratch;
use outrigger_kernels::cpu::Cpu;
use outrigger_proto::{Direction, Element};
use outrigger_tables::{ID, LABEL};
use serde::{Deserialize, Serialize};

use crate::algorithms::{Costs, FollowedEdges, Search};
use crate::column_batch::{ColumnBatch, longs};
use crate::directory::worker_of;
use crate::mesh::Mesh;
use crate::partition::{ORIGINAL, Partition, RANK};
use crate::sortable::Sortable;

/// The values that each worker draws, on average, to find where the ranges end.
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

/// By row of `vertices`, the worker that is to own it.
pub fn owners(mesh: &mut Mesh, vertices: &ColumnBatch, scheme: &Scheme) -> Result<Vec<u16>> {
    let keys = vertices.get(vertices.key_name())?;
    let workers = mesh.workers;
    let by_hash = |row| worker_of(keys.get(row), workers) as u16;
    let Scheme::Column(name) = scheme else {
        return Ok((0..vertices.len).map(by_hash).collect());
    };
    let column = vertices.property(name).map_err(|_| {
        Error::Invalid(format!("the vertices have no column {} to partition by", Value::Text(name)))
    })?;
    let value = |row| column.values_of(row as u32).next().map(|(first, _)| Sortable::from(first));
    // Drawn by hash, since a stride could fall in step with the values.
    let one_in = mesh.all_sum(vertices.len)?.div_ceil(SAMPLES * workers).max(1);
    let drawn =
        (0..vertices.len).filter(|&row| worker_of(Some(Value::Integer(row as i64)), one_in) == 0);
    let mut sample = mesh.all_gather(Vec::from_iter(drawn.filter_map(value)))?.concat();
    sample.sort_unstable();
    let by_rank = |value: Sortable| {
        let middle = sample.partition_point(|drawn| *drawn < value)
            + sample.partition_point(|drawn| *drawn <= value);
        (middle * workers / (2 * sample.len() + 1)) as u16
    };
    Ok((0..vertices.len).map(|row| value(row).map_or_else(|| by_hash(row), by_rank)).collect())
}

/// The elements of a part, and where its vertices are to go.
pub fn repartition(
    mesh: &mut Mesh,
    cpu: &Cpu,
    part: &Partition,
    scheme: &Scheme,
) -> Result<([ColumnBatch; 2], Vec<u16>)> {
    let budget = cpu.budget();
    let snapshot = &part.snapshot;
    let cut = |element, len| {
        ColumnBatch::from_snapshot(budget, snapshot, element, &Scratch::collect(budget, 0..len)?)
    };
    let mut vertices = cut(Element::Vertex, part.owned)?;
    vertices.columns.shift_remove(ORIGINAL);
    let owners = match scheme {
        Scheme::Distance(source) => {
            let sources = part.find(mesh, cpu, "source", &[Some(Value::Text(source))])?;
            let edges = FollowedEdges::new(part, Direction::Both, None);
            let search = Search::run(mesh, cpu, part, &edges, &sources, Costs::Hops, f64::MAX)?;
            let depths = Vec::from_iter(
                search.costs[..part.owned as usize].iter().map(|&cost| u64::from(cost as u32)),
            );
            vertices.put(RANK, longs(budget, depths.iter().copied())?);
            by_depth(mesh, part, &depths)?
        }
        _ => owners(mesh, &vertices, scheme)?,
    };
    Ok(([vertices, cut(Element::Edge, snapshot.edges.rows())?], owners))
}

/// Lays all vertices end to end, by depth and then by worker, each as long as its edges are many.
fn by_depth(mesh: &mut Mesh, part: &Partition, depths: &[u64]) -> Result<Vec<u16>> {
    let mut degrees = vec![0u64; depths.len()];
    part.snapshot.topology.sources.iter().for_each(|&source| degrees[source as usize] += 1);
    let mut edges_by_depth = BTreeMap::<u64, u64>::new();
    for (&depth, degree) in depths.iter().zip(&degrees) {
        *edges_by_depth.entry(depth).or_default() += degree;
    }
    // By depth and worker: first the length of its stretch, and then where that starts.
    let mut starts = BTreeMap::new();
    for (worker, lengths) in mesh.all_gather(edges_by_depth)?.into_iter().enumerate() {
        starts.extend(lengths.into_iter().map(|(depth, len)| ((depth, worker), len)));
    }
    let mut total = 0;
    for start in starts.values_mut() {
        total += std::mem::replace(start, total);
    }
    let owner = |(&depth, degree): (&u64, &u64)| {
        let start = starts.get_mut(&(depth, mesh.index)).expect("it was counted");
        (std::mem::replace(start, *start + degree) * mesh.workers as u64 / (total + 1)) as u16
    };
    Ok(depths.iter().zip(&degrees).map(owner).collect())
}

#[test]
fn a_scheme_is_read_from_its_flag() {
    let column = |text: &str| match text.parse() {
        Ok(Scheme::Column(name)) => Some(name),
        _ => None,
    };
    assert!(matches!("hash".parse(), Ok(Scheme::Hash)));
    assert_eq!(
        ["range", "column:region", "column:~label"].map(column),
        [ID, "region", LABEL].map(|name| Some(name.into()))
    );
    for wrong in ["", "column:", "column:~key", "region"] {
        assert!(wrong.parse::<Scheme>().is_err(), "{wrong}");
    }
}
