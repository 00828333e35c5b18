//! The edges of each vertex, in the direction of the call.

use outrigger_kernels::Result;

use crate::definition::{Call, Definition, VERTEX_COUNTS};
use crate::rows::{Field, Rows};
use crate::view::View;

pub const DEGREE: Definition = Definition {
    name: "degree",
    summary: "The number of its edges.",
    options: &[View::OPTIONS],
    columns: VERTEX_COUNTS,
    start: Some(start),
};

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    view.per_vertex(Field::Counts, |vertex| view.degree(vertex) as u64)
}

#[test]
fn each_edge_counts() {
    crate::testing::verify("degree", |case| {
        (vec![], case.each(|vertex| case.arcs.iter().filter(|arc| arc.0 == vertex).count() as f64))
    });
}
