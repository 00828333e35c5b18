//! The earliest time at which each vertex can be reached, over edges that can be taken only at their
//! own time. Waiting is free, so arriving earlier is never worse, and Dijkstra's order holds.

use outrigger_kernels::{Error, Result};
use outrigger_proto::Element;

use crate::definition::{Call, Definition, VERTEX_FLOATS};
use crate::options::Constant::Long;
use crate::options::OptionKind::{Number, Text, Vertices};
use crate::options::{defaulted, optional, required};
use crate::rows::{Field, Rows, per_vertex};
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::Numbers;

pub const EARLIEST_ARRIVAL: Definition = Definition {
    name: "earliestArrival",
    summary: "The earliest time of arrival. An edge can be taken only at its own time. Unreached vertices are left out.",
    options: &[
        &[
            required("source", Vertices, "Where the journeys start."),
            required("time", Text, "The property of edges that says when each leaves."),
            optional("duration", Text, "The property of edges that says how long each takes."),
            defaulted("start", Number, Long(0), "The time at the sources."),
            optional("end", Number, "Leaves out the vertices that are reached later."),
        ],
        View::OPTIONS,
    ],
    columns: VERTEX_FLOATS,
    start: Some(start),
};

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let options = &call.options;
    let view = call.view()?;
    let sources = view.among(options.vertices("source")?);
    let times = Numbers::named(options, "time", Element::Edge, options.value("time"))?;
    let durations = Numbers::of_edges(options, "duration")?;
    let last = options.get("end").unwrap_or(f64::MAX);
    let mut search = Search::new(&view, false)?;
    let mut goes_back = false;
    search.restart(&sources, options.value("start"));
    while let Some(vertex) = search.settle(&view, last)? {
        let now = search.cost(vertex);
        view.each_edge(Way::Forward, vertex, |neighbour, edge| {
            let time = times.of(edge);
            let duration = durations.as_ref().map_or(0.0, |durations| durations.of(edge));
            goes_back |= duration < 0.0;
            if time >= now && duration >= 0.0 {
                search.offer(neighbour, [vertex, edge], time + duration, time + duration);
            }
        });
    }
    if goes_back {
        return Err(Error::Declined("outrigger.earliestArrival meets a negative duration".into()));
    }
    per_vertex(view.cpu.budget(), Field::Floats, search.results())
}

#[test]
fn no_edge_gives_an_earlier_arrival() {
    crate::testing::verify("earliestArrival", |case| {
        let mut arrivals = vec![f64::INFINITY; case.len];
        arrivals[case.first()] = 0.0;
        for &(from, to, time) in case.arcs.iter().cycle().take(case.len * case.arcs.len()) {
            arrivals[to] =
                arrivals[to].min(if time >= arrivals[from] { time } else { f64::INFINITY });
        }
        (
            vec![("source", case.source()), ("time", "w".into())],
            case.each(|vertex| arrivals[vertex])
                .into_iter()
                .filter(|row| row[1].is_finite())
                .collect(),
        )
    });
}
