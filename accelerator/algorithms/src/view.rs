//! The part of a snapshot that one call sees. Restrictions are tested as edges are met, so a search that
//! ends early pays for no more than it reads.

use std::sync::Arc;

use foldhash::HashSet;
use outrigger_graph::{Codec, Snapshot, Value};
use outrigger_kernels::{
    Adjacency, Backend, Error, Keys, Lane, Result, Scratch, Term, Walk, cpu::Cpu,
};
use outrigger_object::{Form, Object};
use outrigger_proto::{Direction, Element, Family, ValueType};

use crate::options::Constant::Text;
use crate::options::OptionKind::{Choice, EdgeSelection, Edges, Texts, VertexSelection};
use crate::options::{OptionDefinition, Options, Selection, defaulted, items, optional};
use crate::rows::{Field, Rows, per_vertex};

/// Along the direction of the call, or against it.
#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Forward,
    Backward,
}

impl Way {
    pub fn opposite(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }
}

/// Vertices and edges keep the numbers that they have in the snapshot.
pub struct View {
    pub snapshot: Arc<Snapshot>,
    pub cpu: Cpu,
    /// The slots of vertices, free ones included.
    pub len: usize,
    pub is_undirected: bool,
    /// The codes of its edge labels.
    pub labels: Vec<usize>,
    /// By [`Way`], the adjacency lists of its labels.
    lists: [Vec<Arc<Adjacency>>; 2],
    vertices: Selection,
    edges: Selection,
    closed: HashSet<u32>,
    /// Whether only labels restrict it, so that no edge needs a test.
    is_whole: bool,
}

impl View {
    /// The options that every algorithm takes.
    pub const OPTIONS: &[OptionDefinition] = &[
        defaulted(
            "direction",
            Choice(&["out", "in", "both"]),
            Text("out"),
            "The way in which edges are followed.",
        ),
        optional("labels", Texts, "The edge labels to follow; by default, all."),
        optional("vertices", VertexSelection, "What a vertex must pass."),
        optional("edges", EdgeSelection, "What an edge must pass, such as `__.has('km', lt(50))`."),
        optional("closed", Edges, "The edges to leave out."),
    ];

    pub fn new(cpu: &Cpu, options: &Options, direction: Direction) -> Result<Self> {
        let scene = options.scene;
        let topology = &scene.snapshot.topology;
        let named: Option<Vec<String>> = options.get("labels");
        let is_named = |code: usize| {
            named
                .as_ref()
                .is_none_or(|named| named.iter().any(|label| label == topology.labels.get(code)))
        };
        let sides = Vec::from_iter(
            topology.sides(direction, &[]).into_iter().filter(|side| is_named(side.code)),
        );
        let lanes =
            sides.iter().map(|&side| topology.lane(side).map(|it| (it.forward, it.backward)));
        let (forward, backward) = lanes.collect::<Result<_>>()?;
        let vertices = options.selection("vertices", Element::Vertex)?;
        let edges = options.selection("edges", Element::Edge)?;
        let mut view = Self {
            snapshot: scene.snapshot.clone(),
            cpu: cpu.clone(),
            len: scene.snapshot.vertices.rows() as usize,
            is_undirected: direction == Direction::Both,
            labels: (0..topology.labels.len()).filter(|&code| is_named(code)).collect(),
            lists: [forward, backward],
            vertices,
            edges,
            closed: HashSet::default(),
            is_whole: false,
        };
        if let Some(table) = options.get::<Vec<Object>>("closed") {
            let rows = Vec::from_iter(table.iter().map(items));
            view.closed =
                view.edges_named(options, "closed", &rows)?.into_iter().flatten().collect();
        }
        view.is_whole =
            view.vertices.is_everything() && view.edges.is_everything() && view.closed.is_empty();
        Ok(view)
    }

    /// The edges that each row names: one by its id, or all from one vertex to another.
    pub fn edges_named(
        &self,
        options: &Options,
        name: &str,
        rows: &[&[Object]],
    ) -> Result<Vec<Vec<u32>>> {
        if rows.iter().any(|row| !(1..=2).contains(&row.len()) || row[0].form() == Some(Form::Map))
        {
            return options
                .refuse(name, "needs an edge's id, or those of its two vertices, in each row");
        }
        let of_width = |width| {
            Vec::from_iter(
                rows.iter().filter(|row| row.len() == width).flat_map(|row| row.iter().cloned()),
            )
        };
        let mut edges = options.find(name, Element::Edge, &of_width(1))?.into_iter();
        let ends = options.find(name, Element::Vertex, &of_width(2))?;
        let mut ends = ends.chunks(2);
        let direction = if self.is_undirected { Direction::Both } else { Direction::Out };
        let lanes = self.snapshot.topology.lanes(direction, &[])?;
        let between = |ends: &[u32]| {
            let leaving = lanes.iter().flat_map(|lane| lane.forward.row(ends[0]).halves());
            leaving.filter(|&(neighbour, _)| neighbour == ends[1]).map(|(_, edge)| edge).collect()
        };
        let named_by = |row: &&[Object]| match row.len() {
            1 => Vec::from_iter(edges.next()),
            _ => ends.next().map(between).unwrap_or_default(),
        };
        Ok(rows.iter().map(named_by).collect())
    }

    #[inline]
    pub fn has(&self, vertex: u32) -> bool {
        self.vertices.holds(vertex) && self.snapshot.vertex_labels.key(vertex as usize).is_some()
    }

    pub fn vertices(&self) -> impl Iterator<Item = u32> + Send {
        self.snapshot.elements(Element::Vertex).filter(|&vertex| self.vertices.holds(vertex))
    }

    /// Those of the `given` vertices that it has. With none given, all that it has.
    pub fn among(&self, given: Option<Vec<u32>>) -> Vec<u32> {
        match given {
            Some(given) => given.into_iter().filter(|&vertex| self.has(vertex)).collect(),
            None => self.vertices().collect(),
        }
    }

    /// Results with a row for each of its vertices.
    pub fn per_vertex<T: bytemuck::Pod>(
        &self,
        field: fn(Scratch<T>) -> Field,
        value: impl Fn(u32) -> T,
    ) -> Result<Box<dyn Rows>> {
        per_vertex(self.cpu.budget(), field, self.vertices().map(|vertex| (vertex, value(vertex))))
    }

    /// Whether an edge of its labels, met from one of its vertices, may be followed.
    #[inline]
    pub fn admits(&self, neighbour: u32, edge: u32) -> bool {
        self.is_whole
            || self.vertices.holds(neighbour)
                && self.edges.holds(edge)
                && !self.closed.contains(&edge)
    }

    /// Whether it has an edge of its labels, and both ends of that.
    pub fn has_edge(&self, edge: u32) -> bool {
        let topology = &self.snapshot.topology;
        self.vertices.holds(topology.sources[edge as usize])
            && self.admits(topology.targets[edge as usize], edge)
    }

    /// Whether `test` holds for some neighbour and the edge to it. Stops at the first.
    #[inline]
    pub fn any(&self, way: Way, vertex: u32, mut test: impl FnMut(u32, u32) -> bool) -> bool {
        self.lists[way as usize].iter().any(|lists| {
            lists.row(vertex).any_run(|run| {
                run.halves()
                    .any(|(neighbour, edge)| self.admits(neighbour, edge) && test(neighbour, edge))
            })
        })
    }

    #[inline]
    pub fn each_edge(&self, way: Way, vertex: u32, mut each: impl FnMut(u32, u32)) {
        self.any(way, vertex, |neighbour, edge| {
            each(neighbour, edge);
            false
        });
    }

    /// As [`any`](Self::any), but reads no edge's number unless it must.
    #[inline]
    pub fn any_neighbour(&self, way: Way, vertex: u32, mut test: impl FnMut(u32) -> bool) -> bool {
        match self.is_whole {
            true => self.lists[way as usize].iter().any(|lists| {
                lists.row(vertex).any_run(|run| run.neighbours().iter().any(|&to| test(to)))
            }),
            false => self.any(way, vertex, |neighbour, _| test(neighbour)),
        }
    }

    /// Once for each edge.
    #[inline]
    pub fn each_neighbour(&self, way: Way, vertex: u32, mut each: impl FnMut(u32)) {
        self.any_neighbour(way, vertex, |neighbour| {
            each(neighbour);
            false
        });
    }

    /// How many edges a vertex has before restrictions.
    #[inline]
    pub fn width(&self, way: Way, vertex: u32) -> usize {
        self.lists[way as usize].iter().map(|lists| lists.row(vertex).len()).sum()
    }

    /// The far end and the number of the forward edge at `index`, counted before restrictions.
    #[inline]
    pub fn nth(&self, vertex: u32, mut index: usize) -> Option<(u32, u32)> {
        self.lists[0].iter().find_map(|lists| {
            let row = lists.row(vertex);
            let at = index;
            index = index.saturating_sub(row.len());
            (at < row.len()).then(|| row.get(at))
        })
    }

    pub fn degree(&self, vertex: u32) -> usize {
        if self.is_whole {
            return self.width(Way::Forward, vertex);
        }
        let mut degree = 0;
        self.each_neighbour(Way::Forward, vertex, |_| degree += 1);
        degree
    }

    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// Before restrictions, counting each way that an edge can be followed.
    pub fn edge_count(&self) -> usize {
        self.lists[0].iter().map(|lists| lists.edge_count()).sum()
    }

    /// A value for each slot.
    pub fn filled<T: bytemuck::Pod>(&self, value: T) -> Result<Scratch<T>> {
        Scratch::collect(self.cpu.budget(), std::iter::repeat_n(value, self.len))
    }

    /// For a back end's kernels, which test a mark on each edge.
    pub fn walk<B: Backend>(&self, backend: &B) -> Result<Walk<B>> {
        let [forward, backward] = self.lists.clone();
        let lanes =
            forward.into_iter().zip(backward).map(|(forward, backward)| Lane { forward, backward });
        let mut terms = Vec::new();
        if !self.is_whole {
            let marks = (0..self.snapshot.edges.rows()).map(|edge| u32::from(self.has_edge(edge)));
            let marks = Scratch::collect(self.cpu.budget(), marks)?;
            terms.push(Term::on_keys(Keys::Narrow(backend.upload(&marks)?), (1..=1).into()));
        }
        Ok(Walk { vertex_count: self.len as u32, lanes: lanes.collect(), terms })
    }

    /// Every slot, in the order of its id as Java spells it.
    pub fn in_text_order(&self) -> Result<Scratch<u32>> {
        let ids = self.snapshot.vertices.ids()?;
        let mut order = Scratch::collect(self.cpu.budget(), 0..self.len as u32)?;
        let _spelt = self.cpu.budget().reserve(64 * self.len)?;
        let is_spelt_alike = |codec: &Codec| match codec.value_type.family() {
            Family::Text | Family::Integer | Family::Boolean => true,
            _ => matches!(codec.value_type, ValueType::Uuid | ValueType::BigInteger),
        };
        if !ids.codec.parts().all(is_spelt_alike) {
            return Err(Error::Declined("the engine does not spell these ids as Java does".into()));
        }
        let spelt = |vertex: u32| match ids.get(vertex as usize)? {
            Value::Text(text) => Some(Vec::from_iter(text.encode_utf16())),
            id => Some(id.to_string().encode_utf16().collect()),
        };
        match ids.codec.dictionary() {
            Some(_) => order.sort_by_key(|&vertex| self.id_key(vertex)),
            None => order.sort_by_cached_key(|&vertex| spelt(vertex)),
        }
        Ok(order)
    }

    /// Orders vertices by their ids, or by their numbers if those are opaque. Free slots come last.
    #[inline]
    pub fn id_key(&self, vertex: u32) -> (ValueType, u64) {
        let ids = self.snapshot.vertices.held_ids();
        let key = ids.and_then(|ids| Some(ids.codec.sort_key(ids.key(vertex as usize)?)));
        key.unwrap_or((ValueType::Mixed, vertex.into()))
    }
}
