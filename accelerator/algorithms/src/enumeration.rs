//! What the services that give paths share: a path that grows and shrinks, and batches of them.

use outrigger_kernels::{Backend, Budget, Reservation, Result, Scratch};
use outrigger_proto::Element;

use crate::rows::{Field, Rows};
use crate::view::View;

/// A batch ends once its paths have this many vertices.
const BATCH_VERTICES: usize = 1 << 15;

#[derive(Clone, Default)]
pub struct Path {
    pub vertices: Vec<u32>,
    pub edges: Vec<u32>,
    pub cost: f64,
}

impl Path {
    pub fn reversed(mut self) -> Self {
        self.vertices.reverse();
        self.edges.reverse();
        self
    }
}

/// Paths, one at a time.
pub trait Paths: Send + 'static {
    fn next(&mut self) -> Result<Option<Path>>;

    fn into_rows(self, budget: Budget) -> Result<Box<dyn Rows>>
    where
        Self: Sized,
    {
        Ok(Box::new(Batches { paths: self, budget }))
    }
}

/// Gathers paths into the columns of [`PATHS`](crate::definition::PATHS).
struct Batches<P> {
    paths: P,
    budget: Budget,
}

impl<P: Paths> Rows for Batches<P> {
    fn next(&mut self) -> Result<Option<Vec<Field>>> {
        let mut paths = Vec::new();
        let mut vertices = 0;
        let budget = &self.budget;
        while vertices < BATCH_VERTICES
            && let Some(path) = self.paths.next()?
        {
            vertices += path.vertices.len();
            paths.push(path);
        }
        let ends = |end: fn(&Path) -> u32| {
            Scratch::collect(budget, paths.iter().map(end))
                .map(|ends| Field::Elements(Element::Vertex, ends))
        };
        let lists = |element, list: fn(&Path) -> &Vec<u32>| {
            let mut items = Scratch::new(budget);
            let mut ends = Scratch::new(budget);
            for path in &paths {
                items.extend(list(path).iter().copied())?;
                ends.push(items.len())?;
            }
            Ok(Field::Lists(element, items, ends))
        };
        let fields = [
            ends(|path| path.vertices[0]),
            ends(|path| path.vertices[path.vertices.len() - 1]),
            Scratch::collect(budget, paths.iter().map(|path| path.cost)).map(Field::Floats),
            lists(Element::Vertex, |path| &path.vertices),
            lists(Element::Edge, |path| &path.edges),
        ];
        (!paths.is_empty()).then(|| fields.into_iter().collect()).transpose()
    }
}

/// A path that waits: the first `depth` vertices of the current one, and one edge more.
#[derive(Clone, Copy)]
struct Branch {
    depth: usize,
    vertex: u32,
    edge: u32,
    cost: f64,
}

/// A depth-first enumeration that can pause at any path.
pub struct Walker {
    pub path: Path,
    pending: Vec<Branch>,
    charge: Reservation,
}

impl Walker {
    pub fn new(budget: &Budget) -> Self {
        Self { path: Path::default(), pending: Vec::new(), charge: budget.nothing() }
    }

    /// Starts again from `vertex`. The last enumeration must have ended.
    pub fn start(&mut self, vertex: u32) {
        self.pending.push(Branch { depth: 0, vertex, edge: 0, cost: 0.0 });
    }

    /// Queues the current path extended by each of these steps: a vertex, an edge and its weight.
    pub fn branch(&mut self, steps: impl DoubleEndedIterator<Item = (u32, u32, f64)>) {
        let depth = self.path.vertices.len();
        let cost = self.path.cost;
        self.pending.extend(steps.rev().map(|(vertex, edge, weight)| Branch {
            depth,
            vertex,
            edge,
            cost: cost + weight,
        }));
    }

    /// Moves to the next path, and gives its last vertex.
    pub fn advance(&mut self, view: &View) -> Result<Option<u32>> {
        view.cpu.check()?;
        self.charge.resize(self.pending.capacity() * size_of::<Branch>())?;
        let Some(Branch { depth, vertex, edge, cost }) = self.pending.pop() else {
            return Ok(None);
        };
        self.path.vertices.truncate(depth);
        self.path.edges.truncate(depth.saturating_sub(1));
        self.path.vertices.push(vertex);
        self.path.edges.extend((depth > 0).then_some(edge));
        self.path.cost = cost;
        Ok(Some(vertex))
    }
}
