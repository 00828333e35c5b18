//! Triangles and clustering, without self-loops or parallel edges. Vertices are renumbered by falling
//! degree and keep only their links to earlier ones, so each triangle is met once and the hubs share the
//! cache (Latapy, "Main-memory triangle computations", 2008). A vertex's new number is its *place*.

use outrigger_kernels::{Array, Result, Scratch};

use crate::definition::{Call, Definition, VERTEX_COUNTS, VERTEX_FLOATS};
use crate::options::Constant::Boolean;
use crate::options::OptionKind::Flag;
use crate::options::defaulted;
use crate::parallel::with_states;
use crate::rows::{Field, Rows, at_once, one_count};
use crate::view::{View, Way};

pub const TRIANGLES: Definition = Definition {
    name: "triangles",
    summary: "The triangles that it is in. Ignores directions, self-loops and parallel edges.",
    options: &[
        &[defaulted("count", Flag, Boolean(false), "Gives only the graph's total.")],
        View::OPTIONS,
    ],
    columns: VERTEX_COUNTS,
    start: Some(count),
};

pub const LCC: Definition = Definition {
    name: "lcc",
    summary: "The share of the possible links among its neighbours that exist.",
    options: &[View::OPTIONS],
    columns: VERTEX_FLOATS,
    start: Some(lcc),
};

const CHUNK: usize = 1 << 8;

fn count(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.undirected_view()?;
    let only_counts = call.options.value("count");
    let (places, _, links) = links_among_neighbours(&view)?;
    // Without directions, each link goes both ways.
    if only_counts {
        return at_once(vec![one_count(view.cpu.budget(), links.iter().sum::<u64>() / 6)?]);
    }
    view.per_vertex(Field::Counts, |vertex| links[places[vertex as usize] as usize] / 2)
}

/// As LDBC Graphalytics defines it: the share of the possible links among a vertex's neighbours of
/// either direction.
fn lcc(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.view()?;
    let (places, neighbours, links) = links_among_neighbours(&view)?;
    view.per_vertex(Field::Floats, |vertex| {
        let place = places[vertex as usize] as usize;
        let count = f64::from(neighbours[place]);
        links[place] as f64 / (count * (count - 1.0)).max(1.0)
    })
}

/// The earlier neighbours of some places. Each is twice its place, plus 1 if the link goes both ways.
struct Block {
    offsets: Scratch<u32>,
    links: Scratch<u32>,
}

/// The place of each vertex; and by place, its neighbours and the directed links among those.
fn links_among_neighbours(view: &View) -> Result<(Scratch<u32>, Scratch<u32>, Array<u64>)> {
    let budget = view.cpu.budget();
    // Each entry has its degree, inverted, above its vertex, so that hubs sort first.
    let widths = (0..view.len as u32).map(|vertex| {
        !((view.width(Way::Forward, vertex) + view.width(Way::Backward, vertex)) as u64) << 32
            | u64::from(vertex)
    });
    let mut order = Scratch::collect(budget, widths)?;
    let mut places = view.filled(0u32)?;
    order.sort_unstable();
    (0..).zip(order.iter()).for_each(|(place, &entry)| places[entry as u32 as usize] = place);

    let mut blocks = Vec::from_iter(order.chunks(CHUNK).map(|_| None));
    let fill = |found: &mut Vec<u32>, (vertices, block): (&[u64], &mut Option<Block>)| {
        Block::new(view, &places, vertices, found).map(|made| *block = Some(made))
    };
    with_states(
        &view.cpu,
        10 * view.edge_count(),
        order.chunks(CHUNK).zip(&mut blocks),
        &mut Vec::new(),
        || Ok(Vec::new()),
        fill,
    )?;
    let blocks = Vec::from_iter(blocks.into_iter().flatten());
    let earlier = |place: usize| {
        let Block { offsets, links } = &blocks[place / CHUNK];
        &links[offsets[place % CHUNK] as usize..offsets[place % CHUNK + 1] as usize]
    };

    // A cell has the ways of the link from the current vertex in its two low bits, and its own gain above.
    let close = |(cells, totals): &mut (Scratch<u32>, Scratch<u64>), first: usize| {
        for place in first..view.len.min(first + CHUNK) {
            earlier(place).iter().for_each(|link| cells[*link as usize / 2] = 1 + link % 2);
            for &link in earlier(place) {
                let gain = 4 + 4 * (link % 2);
                let mut first_links = 0;
                let mut middle_links = 0;
                for &far in earlier(link as usize / 2) {
                    let cell = &mut cells[far as usize / 2];
                    let is_closed = u32::from(*cell != 0);
                    first_links += is_closed * (1 + far % 2);
                    middle_links += *cell % 4;
                    *cell += is_closed * gain;
                }
                totals[place] += u64::from(first_links);
                totals[link as usize / 2] += u64::from(middle_links);
            }
            for link in earlier(place) {
                let far = *link as usize / 2;
                totals[far] += u64::from(std::mem::take(&mut cells[far]) / 4);
            }
        }
        Ok(())
    };
    let mut states = Vec::new();
    with_states(
        &view.cpu,
        50 * view.edge_count(),
        (0..view.len).step_by(CHUNK),
        &mut states,
        || Ok((view.filled(0)?, view.filled(0)?)),
        close,
    )?;
    let totals = Scratch::collect(
        budget,
        (0..view.len).map(|place| states.iter().map(|state| state.1[place]).sum()),
    )?;
    let mut neighbours =
        Scratch::collect(budget, (0..view.len).map(|place| earlier(place).len() as u32))?;
    blocks
        .iter()
        .flat_map(|block| block.links.iter())
        .for_each(|link| neighbours[*link as usize / 2] += 1);
    Ok((places, neighbours, totals.freeze()))
}

impl Block {
    fn new(view: &View, places: &[u32], vertices: &[u64], found: &mut Vec<u32>) -> Result<Self> {
        let mut block = Self {
            offsets: Scratch::zeroed(view.cpu.budget(), 1)?,
            links: Scratch::new(view.cpu.budget()),
        };
        let ways =
            if view.is_undirected { &[Way::Forward][..] } else { &[Way::Forward, Way::Backward] };
        for vertex in vertices.iter().map(|&entry| entry as u32) {
            found.clear();
            for &way in ways.iter().filter(|_| view.has(vertex)) {
                view.each_neighbour(way, vertex, |neighbour| {
                    let place = places[neighbour as usize];
                    if place < places[vertex as usize] {
                        found.push(2 * place + way as u32);
                    }
                });
            }
            found.sort_unstable();
            for same in found.chunk_by(|a, b| a / 2 == b / 2) {
                let is_mutual = view.is_undirected || same.first() != same.last();
                block.links.push(same[0] & !1 | u32::from(is_mutual))?;
            }
            block.offsets.push(block.links.len() as u32)?;
        }
        Ok(block)
    }
}

#[test]
fn every_pair_of_neighbours_is_counted() {
    let links = |case: &crate::testing::Case, vertex| {
        let joins = |a, b| a != b && case.arcs.iter().any(|arc| (arc.0, arc.1) == (a, b));
        let near = Vec::from_iter(
            (0..case.len).filter(|&other| joins(vertex, other) || joins(other, vertex)),
        );
        (
            near.iter().flat_map(|&a| near.iter().filter(move |&&b| joins(a, b))).count() as f64,
            near.len() as f64,
        )
    };
    crate::testing::verify("triangles", |case| {
        (vec![], case.each(|vertex| links(&case.undirected(), vertex).0 / 2.0))
    });
    crate::testing::verify("lcc", |case| {
        (
            vec![],
            case.each(|vertex| {
                links(case, vertex).0
                    / (links(case, vertex).1 * (links(case, vertex).1 - 1.0)).max(1.0)
            }),
        )
    });
}
