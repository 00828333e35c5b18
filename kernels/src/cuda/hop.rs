//! Hops, with the kernels of `hop.cu`. Work is divided by edges and not by vertices, so a supernode
//! is spread over many blocks.

use super::arguments::{Argument, Descriptor};
use super::scan::{Flags, prefix_sums};
use super::{Cuda, DeviceBuffer};
use crate::{Buffer, Expansion, Fanout, Ids, Keys, Lane, Result, Selection, Walk};

/// A hop pulls when at least one edge in this many leaves the frontier. A pull reads every edge,
/// but needs an atomic only once a row and a warp. Not yet tuned on a real device.
const EDGES_PER_PUSH: u64 = 2;

pub fn degrees(
    cuda: &Cuda,
    frontier: &Descriptor,
    lanes: &Descriptor,
) -> Result<DeviceBuffer<u32>> {
    let degrees = cuda.allocate(frontier.len)?;
    cuda.launch("degrees", frontier.len, &[&degrees, frontier, lanes])?;
    Ok(degrees)
}

/// The `len` edges that leave a frontier, laid out as `Outgoing` in `hop.cu`.
struct Outgoing {
    frontier: Descriptor,
    lanes: Descriptor,
    starts: DeviceBuffer<u64>,
    len: usize,
}

impl Outgoing {
    fn new(cuda: &Cuda, frontier: &Selection<Cuda>, lanes: &[Lane], len: usize) -> Result<Self> {
        let frontier = cuda.describe_selection(frontier)?;
        let lanes = cuda.describe_lanes(lanes)?;
        let starts = prefix_sums(cuda, &Keys::Narrow(degrees(cuda, &frontier, &lanes)?))?;
        Ok(Self { frontier, lanes, starts, len })
    }
}

impl Argument for Outgoing {
    fn words(&self) -> Vec<u64> {
        [&self.frontier as &dyn Argument, &self.lanes, &self.starts, &self.len].words()
    }
}

pub fn expand(
    cuda: &Cuda,
    vertices: &Ids<Cuda>,
    lanes: &[Lane],
    len: usize,
) -> Result<Expansion<Cuda>> {
    let outgoing = Outgoing::new(cuda, &vertices.clone().into(), lanes, len)?;
    let parents = cuda.allocate(len)?;
    let edges = cuda.allocate(len)?;
    let neighbours = cuda.allocate(len)?;
    cuda.launch("hop_expand", len, &[&parents, &edges, &neighbours, &outgoing])?;
    Ok(Expansion { parents, edges, neighbours })
}

pub fn meet(
    cuda: &Cuda,
    left: &DeviceBuffer<u32>,
    left_lanes: &[Lane],
    right: &DeviceBuffer<u32>,
    right_lanes: Option<&[Lane]>,
) -> Result<DeviceBuffer<u64>> {
    let len = left.len();
    let right_hops = usize::from(right_lanes.is_some());
    let left_lanes = cuda.describe_lanes(left_lanes)?;
    let right_lanes = cuda.describe_lanes(right_lanes.unwrap_or_default())?;
    let counts = cuda.allocate(len)?;
    cuda.launch(
        "meet",
        len,
        &[&counts, &len, left, &left_lanes, right, &right_lanes, &right_hops],
    )?;
    Ok(counts)
}

pub fn spread(
    cuda: &Cuda,
    frontier: &Selection<Cuda>,
    walk: &Walk<Cuda>,
    fanout: Fanout,
) -> Result<DeviceBuffer<u64>> {
    let arrived = cuda.zeroed(walk.vertex_count as usize)?;
    let terms = cuda.describe_terms(&walk.terms)?;
    if fanout.edges * EDGES_PER_PUSH < walk.edge_count() {
        let outgoing = Outgoing::new(cuda, frontier, &walk.lanes, fanout.edges as usize)?;
        cuda.launch("hop_push", outgoing.len, &[&arrived, &outgoing, &terms])?;
    } else {
        let dense = cuda.zeroed::<u64>(walk.vertex_count as usize)?;
        cuda.launch("densify", frontier.ids.len(), &[&dense, &cuda.describe_selection(frontier)?])?;
        for Lane { backward, .. } in &walk.lanes {
            let recent = backward.recent.iter();
            let edits = recent.flat_map(|recent| [(&recent.added, 1), (&recent.removed, u64::MAX)]);
            for (csr, sign) in [(&backward.base, 1)].into_iter().chain(edits) {
                let arguments: [&dyn Argument; 5] =
                    [&arrived, &cuda.describe_csr(csr)?, &sign, &dense, &terms];
                cuda.launch("segmented_reduce", csr.neighbours.len(), &arguments)?;
            }
        }
    }
    Ok(arrived)
}

pub fn reach(
    cuda: &Cuda,
    frontier: &Selection<Cuda>,
    walk: &Walk<Cuda>,
    fanout: Fanout,
) -> Result<DeviceBuffer<u32>> {
    let reached = Flags::zeroed(cuda, walk.vertex_count as usize)?;
    let outgoing = Outgoing::new(cuda, frontier, &walk.lanes, fanout.edges as usize)?;
    let terms = cuda.describe_terms(&walk.terms)?;
    cuda.launch("hop_reach", outgoing.len, &[&reached, &outgoing, &terms])?;
    reached.positions(cuda)
}
