//! The earliest time at which each vertex can be reached, over edges that can be taken only at their
//! own time. Waiting is free, so arriving earlier is never worse, and Dijkstra's order holds.

use outrigger_kernels::{Error, Result};

use crate::options::number;
use crate::rows::per_vertex;
use crate::search::Search;
use crate::view::{View, Way};
use crate::weights::Numbers;
use crate::{Call, Field, Rows};

pub fn start(call: &mut Call) -> Result<Box<dyn Rows>> {
    let (view, options) = (View::new(call)?, &mut call.options);
    let (sources, times, durations) = (
        options.vertices("source")?,
        Numbers::of_edges(options, "time", &view)?,
        Numbers::of_edges(options, "duration", &view)?,
    );
    let (first, last) = (
        options.read("start", "a number", number)?.unwrap_or(0.0),
        options.read("end", "a number", number)?.unwrap_or(f64::MAX),
    );
    let (sources, times) =
        (view.among(Some(options.needed("source", sources)?)), options.needed("time", times)?);
    let (mut search, mut goes_back) = (Search::new(&view, false)?, false);
    search.restart(&sources, first);
    while let Some(vertex) = search.settle(&view, last)? {
        let now = search.cost(vertex);
        view.each_edge(Way::Forward, vertex, |neighbour, edge| {
            let (time, duration) =
                (times.of(edge), durations.as_ref().map_or(0.0, |durations| durations.of(edge)));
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
