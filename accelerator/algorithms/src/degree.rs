//! The edges of each vertex, in the direction of the call.

use outrigger_kernels::Result;

use crate::rows::per_vertex;
use crate::view::View;
use crate::{Call, Field, Rows};

pub fn start(call: &mut Call) -> Result<Box<dyn Rows>> {
    let view = View::new(call)?;
    call.options.finish()?;
    per_vertex(
        view.cpu.budget(),
        Field::Counts,
        view.vertices().map(|vertex| (vertex, view.degree(vertex) as u64)),
    )
}

#[test]
fn each_edge_counts() {
    crate::testing::verify("degree", |case| {
        (vec![], case.each(|vertex| case.arcs.iter().filter(|arc| arc.0 == vertex).count() as f64))
    });
}
