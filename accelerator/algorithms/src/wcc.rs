//! Weakly connected components. A few edges of each vertex find the giant component, whose other edges
//! are then never read (Sutton, Ben-Nun and Barak, "Afforest", IPDPS 2018).

use outrigger_kernels::{Backend, Result, Scratch};

use crate::definition::{Call, Definition, VERTEX_IDS};
use crate::forest::Forest;
use crate::rows::{Field, Rows};
use crate::view::{View, Way};
use crate::weights::Weights;

pub const WCC: Definition = Definition {
    name: "wcc",
    summary: "The least id in its weak component. Ignores directions.",
    options: &[View::OPTIONS],
    columns: VERTEX_IDS,
    start: Some(start),
};

pub const PROGRAM: Definition =
    Definition { name: "~connectedComponent", start: Some(program), ..WCC };

/// The edges of each vertex that are joined before the giant component is looked for.
const FIRST_EDGES: usize = 2;
/// The vertices that vote on which component that is.
const SAMPLED_VERTICES: usize = 255;

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.undirected_view()?;
    named_by_least_id(&view, &groups(call, &view)?)
}

/// As TinkerPop's `ConnectedComponentVertexProgram`, which orders ids as text.
fn program(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.undirected_view()?;
    let groups = groups(call, &view)?;
    let mut names = view.filled(0)?;
    for &vertex in view.in_text_order()?.iter().rev() {
        names[groups[vertex as usize] as usize] = vertex;
    }
    view.per_vertex(Field::Ids, |vertex| names[groups[vertex as usize] as usize])
}

/// By vertex, the least vertex of its component, found on the back end of the call.
fn groups(call: &Call, view: &View) -> Result<Scratch<u32>> {
    if call.device.is_cpu() {
        return roots(view);
    }
    let numbers = Scratch::collect(view.cpu.budget(), (0..view.len as u32).map(f64::from))?;
    let least = call.device.settle(view, &numbers, &Weights::default(), 0.0)?;
    Scratch::collect(view.cpu.budget(), least.iter().map(|&bits| f64::from_bits(bits) as u32))
}

/// Gives each vertex the least id in its component. `groups` has, by vertex, a member that stands for it.
pub fn named_by_least_id(view: &View, groups: &[u32]) -> Result<Box<dyn Rows>> {
    let mut names = Scratch::collect(view.cpu.budget(), 0..view.len as u32)?;
    for vertex in view.vertices() {
        let name = &mut names[groups[vertex as usize] as usize];
        *name = std::cmp::min_by_key(*name, vertex, |&member| view.id_key(member));
    }
    view.per_vertex(Field::Ids, |vertex| names[groups[vertex as usize] as usize])
}

/// The least vertex of each one's component.
pub fn roots(view: &View) -> Result<Scratch<u32>> {
    let mut forest = Forest::new(view.cpu.budget(), view.len)?;
    for vertex in view.vertices() {
        let mut joined = 0;
        view.any_neighbour(Way::Forward, vertex, |neighbour| {
            forest.join(vertex, neighbour);
            joined += 1;
            joined == FIRST_EDGES
        });
    }
    forest.flatten();
    let linked = (0..view.len)
        .step_by(view.len / SAMPLED_VERTICES + 1)
        .filter(|&vertex| view.width(Way::Forward, vertex as u32) > 0);
    let mut sample = Vec::from_iter(linked.map(|vertex| forest.root(vertex as u32)));
    sample.sort_unstable();
    let giant = sample.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(0, |run| run[0]);
    for vertex in view.vertices() {
        if forest.root(vertex) != forest.root(giant) {
            view.cpu.check()?;
            view.each_neighbour(Way::Forward, vertex, |neighbour| forest.join(vertex, neighbour));
        }
    }
    Ok(forest.into_roots())
}

#[test]
fn each_vertex_gets_the_least_that_it_is_joined_to() {
    crate::testing::verify("wcc", |case| {
        let hops = case.undirected().distances(|_| 1.0);
        (
            vec![],
            case.each(|vertex| {
                hops[vertex].iter().position(|count| count.is_finite()).unwrap() as f64
            }),
        )
    });
}
