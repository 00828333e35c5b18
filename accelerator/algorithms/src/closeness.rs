//! One over the mean cost from a vertex to those that it reaches, times the share of the others that it
//! reaches (Wasserman and Faust, "Social Network Analysis", 1994).

use outrigger_kernels::{Result, Scratch};

use crate::definition::{Call, Definition, VERTEX_FLOATS};
use crate::options::OptionKind::Vertices;
use crate::options::optional;
use crate::parallel::with_states;
use crate::rows::{Field, Rows, per_vertex};
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::Weights;

pub const CLOSENESS: Definition = Definition {
    name: "closeness",
    summary: "One over its mean cost to those that it reaches, times the share of vertices that it reaches.",
    options: &[
        &[optional("source", Vertices, "The vertices to score; by default, all.")],
        View::OPTIONS,
        Weights::OPTIONS,
    ],
    columns: VERTEX_FLOATS,
    start: Some(start),
};

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let weights = Weights::new(&call.options, &view)?;
    let sources = view.among(call.options.vertices("source")?);
    let others = view.vertices().count() as f64 - 1.0;
    let mut values = Scratch::zeroed(view.cpu.budget(), sources.len())?;
    let measure = |search: &mut Search, (&source, value): (&u32, &mut f64)| {
        search.run(&view, Way::Forward, &weights, &[source], f64::MAX)?;
        let reached = search.settled.len() as f64 - 1.0;
        let total = search.settled.iter().map(|&vertex| search.cost(vertex)).sum::<f64>();
        *value = if total > 0.0 { reached / total * reached / others } else { 0.0 };
        Ok(())
    };
    let nanos = sources.len().saturating_mul(view.edge_count());
    with_states(
        &view.cpu,
        nanos,
        sources.iter().zip(values.iter_mut()),
        &mut Vec::new(),
        || Search::new(&view, weights.are_units()),
        measure,
    )?;
    per_vertex(
        view.cpu.budget(),
        Field::Floats,
        sources.iter().copied().zip(values.iter().copied()),
    )
}

#[test]
fn values_follow_from_the_distances() {
    crate::testing::verify("closeness", |case| {
        let hops = case.distances(|_| 1.0);
        let closeness = |vertex: usize| {
            let reached = Vec::from_iter(
                hops[vertex].iter().filter(|count| (1.0..f64::MAX).contains(*count)),
            );
            (reached.len().pow(2) as f64
                / reached.iter().copied().sum::<f64>()
                / (case.vertices.len() - 1) as f64)
                .max(0.0)
        };
        (vec![], case.each(closeness))
    });
}
