//! Strongly connected components, by Tarjan's depth-first search, with a stack of its own.

use outrigger_kernels::{Backend, Result};

use crate::definition::{Call, Definition, VERTEX_IDS};
use crate::rows::Rows;
use crate::view::View;
use crate::wcc::named_by_least_id;

pub const SCC: Definition = Definition {
    name: "scc",
    summary: "The least id in its strong component.",
    options: &[View::OPTIONS],
    columns: VERTEX_IDS,
    start: Some(start),
};

const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    // The earliest open vertex that each is known to reach, by its place in `open`, from 1.
    let mut lows = view.filled(UNSEEN)?;
    let mut groups = view.filled(0)?;
    let mut open = view.filled(0)?;
    // Each has a vertex, its place, and how many of its edges have been read.
    let mut frames = view.filled([0u32; 3])?;
    let mut depth = 0;
    let mut open_len = 0;
    for start in view.vertices() {
        let mut entering = (lows[start as usize] == UNSEEN).then_some(start);
        while entering.is_some() || depth > 0 {
            if let Some(vertex) = entering.take() {
                view.cpu.check()?;
                open[open_len as usize] = vertex;
                open_len += 1;
                lows[vertex as usize] = open_len;
                frames[depth] = [vertex, open_len, 0];
                depth += 1;
            }
            let [vertex, place, read] = frames[depth - 1];
            match view.nth(vertex, read as usize) {
                // The edge is read again on the way back.
                Some((next, edge)) if view.admits(next, edge) && lows[next as usize] == UNSEEN => {
                    entering = Some(next)
                }
                Some((next, edge)) => {
                    frames[depth - 1][2] += 1;
                    if view.admits(next, edge) {
                        lows[vertex as usize] = lows[vertex as usize].min(lows[next as usize]);
                    }
                }
                None => {
                    depth -= 1;
                    while lows[vertex as usize] == place {
                        open_len -= 1;
                        let member = open[open_len as usize] as usize;
                        lows[member] = DONE;
                        groups[member] = vertex;
                    }
                }
            }
        }
    }
    named_by_least_id(&view, &groups)
}

#[test]
fn each_vertex_gets_the_least_that_it_reaches_and_is_reached_from() {
    crate::testing::verify("scc", |case| {
        let hops = case.distances(|_| 1.0);
        (
            vec![],
            case.each(|vertex| {
                (0..)
                    .find(|&other| (hops[vertex][other] + hops[other][vertex]).is_finite())
                    .unwrap() as f64
            }),
        )
    });
}
