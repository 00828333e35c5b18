//! A rough size of a plan, to choose between the CPU and the GPU.

use outrigger_graph::Snapshot;
use outrigger_plan::{Arrival, Stage};

/// The rows and edges that the stages would touch, if a filter passed half and all vertices had
/// the mean degree.
pub fn estimate(snapshot: &Snapshot, stages: &[Stage], input_rows: usize) -> u64 {
    let vertices = f64::from(snapshot.vertices.rows().max(1));
    let (mut rows, mut work) = (input_rows as f64, 0.0);
    for stage in stages {
        work += rows;
        rows = match stage {
            Stage::Scan(element) => snapshot.table(*element).rows().into(),
            Stage::Filter(_) => rows / 2.0,
            Stage::Hop { arrival: Arrival::Count, .. } | Stage::Reduce(_) => 1.0,
            Stage::Hop { hop, .. } => {
                let lanes = snapshot.topology.lanes(hop.direction(), &hop.labels);
                let all_edges: usize = lanes.iter().map(|lane| lane.edges().len()).sum();
                let edges = all_edges as f64 * (rows / vertices).min(1.0);
                work += edges;
                if hop.to_edges { edges } else { edges.min(vertices) }
            }
            Stage::Range(range) => rows.min(range.end as f64),
            Stage::Scope { .. } | Stage::Union { .. } | Stage::Group { .. } | Stage::Repeat(_) => {
                work += stage
                    .children()
                    .map(|child| estimate(snapshot, child, rows as usize) as f64)
                    .sum::<f64>();
                rows
            }
            _ => rows,
        };
    }
    work as u64
}
