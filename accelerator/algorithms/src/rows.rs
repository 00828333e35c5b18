//! What a service gives: batches of columns, in the order that its definition declares.

use bytemuck::Pod;
use outrigger_kernels::{Budget, Result, Scratch};
use outrigger_object::{Number, Object, Scene};
use outrigger_proto::Element;

/// One column of some results.
pub enum Field {
    /// By their numbers.
    Elements(Element, Scratch<u32>),
    /// The ids of these vertices. Where the snapshot cannot hold ids, their numbers.
    Ids(Scratch<u32>),
    /// Longs.
    Counts(Scratch<u64>),
    /// Doubles.
    Floats(Scratch<f64>),
    /// Lists of elements, end to end, and where each ends.
    Lists(Element, Scratch<u32>, Scratch<usize>),
    /// Anything else.
    Objects(Vec<Object>),
}

/// The results of a service, worked out as they are asked for.
pub trait Rows: Send {
    /// The columns of the next ones; `None` at the end.
    fn next(&mut self) -> Result<Option<Vec<Field>>>;
}

impl Rows for Option<Vec<Field>> {
    fn next(&mut self) -> Result<Option<Vec<Field>>> {
        Ok(self.take())
    }
}

impl Field {
    /// As an object for each row.
    pub fn objects(self, scene: &Scene) -> Result<Vec<Object>> {
        let elements =
            |kind, rows: &[u32]| Vec::from_iter(rows.iter().map(|&row| Object::Element(kind, row)));
        Ok(match self {
            Self::Elements(kind, rows) => elements(kind, &rows),
            Self::Ids(rows) => match scene.snapshot.vertices.ids() {
                Ok(ids) => rows
                    .iter()
                    .map(|&row| Object::of(&ids.codec, ids.raw_key(row as usize)))
                    .collect(),
                Err(_) => rows.iter().map(|&row| Number::long(row.into()).into()).collect(),
            },
            Self::Counts(counts) => {
                counts.iter().map(|&count| Number::long(count as i64).into()).collect()
            }
            Self::Floats(values) => {
                values.iter().map(|&value| Number::double(value).into()).collect()
            }
            Self::Lists(kind, items, ends) => {
                let starts = std::iter::once(&0).chain(ends.iter());
                let list = |(&start, &end)| scene.list(elements(kind, &items[start..end]));
                starts.zip(ends.iter()).map(list).collect::<Result<_>>()?
            }
            Self::Objects(objects) => objects,
        })
    }
}

/// Results that are all in one batch.
pub fn at_once(fields: Vec<Field>) -> Result<Box<dyn Rows>> {
    Ok(Box::new(Some(fields)))
}

/// A column of one row.
pub fn one_count(budget: &Budget, count: u64) -> Result<Field> {
    Scratch::collect(budget, [count].into_iter()).map(Field::Counts)
}

/// A row for each vertex and its value.
pub fn per_vertex<T: Pod>(
    budget: &Budget,
    field: fn(Scratch<T>) -> Field,
    mut rows: impl Iterator<Item = (u32, T)>,
) -> Result<Box<dyn Rows>> {
    let mut vertices = Scratch::new(budget);
    let mut values = Scratch::new(budget);
    rows.try_for_each(|(vertex, value)| vertices.push(vertex).and_then(|()| values.push(value)))?;
    at_once(vec![Field::Elements(Element::Vertex, vertices), field(values)])
}
