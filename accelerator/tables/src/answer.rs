//! The results of a query as record batches. A traverser gives a row for each unit of its bulk.
//!
//! All batches have one schema, which must be known before the first. It usually follows from the
//! traversal; where it does not, all the results are read first.

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_buffer::OffsetBuffer;
use arrow_schema::SchemaRef;
use outrigger_algorithms::Question;
use outrigger_exec::{Fetched, Rows};
use outrigger_graph::{Snapshot, Value};
use outrigger_gremlin::{Layout, Output};
use outrigger_kernels::{Budget, Error, Result, Vectors};
use outrigger_object::{Object, Scene};
use outrigger_proto::{Assign, Element, Semantics};

use crate::arrays::{of_keys_at, of_rows, table, widest};
use crate::elements::{element_table, row_bytes};
use crate::types::{Type, is_known, key_of, name_of};
use crate::vectors::matrix_table;
use crate::{internal, objects};

const BATCH_ROWS: usize = 1 << 16;

/// An estimate, with room to spare below the 4 MiB at which the sidecar would have to cut a batch.
const BATCH_BYTES: usize = 3 << 20;

/// An Arrow array of strings or lists has 32-bit offsets.
const MAX_MAP_BYTES: usize = 1 << 30;

/// Record batches of one schema, made as they are asked for.
pub struct Batches {
    /// Of every batch.
    pub schema: SchemaRef,
    /// An error ends them.
    pub batches: Box<dyn Iterator<Item = Result<RecordBatch>> + Send>,
}

impl Batches {
    /// `table` of each stretch of `rows`, which are those of `element`.
    pub fn of_elements(
        snapshot: Arc<Snapshot>,
        element: Element,
        rows: outrigger_kernels::Array<u32>,
        table: impl Fn(&Snapshot, &[u32]) -> Result<RecordBatch> + Send + 'static,
    ) -> Result<Self> {
        let schema = table(&snapshot, &[])?.schema();
        let len = batch_rows(row_bytes(&snapshot, element));
        let batches = (0..rows.len())
            .step_by(len)
            .map(move |start| table(&snapshot, &rows[start..rows.len().min(start + len)]));
        Ok(Self { schema, batches: Box::new(batches) })
    }
}

fn batch_rows(row_bytes: usize) -> usize {
    (BATCH_BYTES / row_bytes.max(1)).clamp(1, BATCH_ROWS)
}

/// Gives the engine's next batch.
type Source = Box<dyn FnMut() -> Result<Option<Fetched>> + Send>;

/// Turns the engine's batches into Arrow's.
pub struct Answer {
    snapshot: Arc<Snapshot>,
    budget: Budget,
    source: Source,
    /// Those that were read to learn the types.
    waiting: VecDeque<Fetched>,
    form: Form,
    /// If given, elements stand for their vectors.
    matrix: Option<Vectors>,
    columns: Vec<Column>,
    current: Option<Current>,
}

/// What the rows of the answer are.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// Values in one column, or maps with a column for each key.
    Columns,
    /// Elements, in the columns of an upload.
    Elements(Element),
    /// One map of all the rows.
    Counts { is_given: bool, has_null_key: bool },
}

struct Column {
    name: String,
    /// `None` for the results themselves.
    saved: Option<Assign>,
    of: Type,
}

/// One of the engine's batches, while it is being given.
struct Current {
    fetched: Fetched,
    position: Position,
    batch_rows: usize,
}

/// How far a batch of traversers has been expanded into rows.
#[derive(Default)]
struct Position {
    row: usize,
    /// The part of that row's bulk that has been given.
    given: u64,
}

impl Answer {
    /// Where the traversal does not settle the types, this reads all the results to learn them.
    pub fn start(
        snapshot: Arc<Snapshot>,
        budget: Budget,
        output: &Output,
        source: Source,
    ) -> Result<Batches> {
        let mut matrix = None;
        let (form, layouts) = match output {
            Output::Rows(Layout::Element(element)) | Output::Change(element, _) => {
                (Form::Elements(*element), Vec::new())
            }
            Output::Vectors(element, service) => {
                let scene = Scene::new(snapshot.clone(), budget.clone(), Semantics::Tinkerpop37, 0);
                matrix = Some(Question::of(&scene, service)?.vectors(&scene, *element)?.clone());
                (Form::Elements(*element), Vec::new())
            }
            Output::Rows(layout) => (Form::Columns, vec![("value".into(), None, layout)]),
            Output::Counts(layout) => (
                Form::Counts { is_given: false, has_null_key: false },
                vec![("value".into(), None, layout)],
            ),
            Output::Fields(fields) => {
                let columns = fields.iter().map(|field| {
                    (name_of(&key_of(&field.key)).to_owned(), Some(field.saved), &field.layout)
                });
                (Form::Columns, columns.collect())
            }
        };
        let columns = layouts.iter().map(|(name, saved, layout)| {
            Ok(Column {
                name: String::clone(name),
                saved: *saved,
                of: Type::of(&snapshot, layout)?,
            })
        });
        let mut answer = Self {
            columns: columns.collect::<Result<_>>()?,
            snapshot,
            budget,
            source,
            waiting: VecDeque::new(),
            form,
            matrix,
            current: None,
        };
        if !layouts.iter().all(|(.., layout)| is_known(layout)) {
            answer.learn_types()?;
        }
        let schema = answer.batch(None, &[])?.schema();
        Ok(Batches {
            schema,
            batches: Box::new(std::iter::from_fn(move || answer.next().transpose())),
        })
    }

    /// Reads all the results, and widens the type of each column to hold them.
    fn learn_types(&mut self) -> Result<()> {
        while let Some(fetched) = (self.source)()? {
            for column in &mut self.columns {
                let (rows, presence) = column.rows(&fetched)?;
                // The values of one column are all alike.
                let samples = if matches!(rows, Rows::Objects(_)) { fetched.len } else { 1 };
                let present = (0..fetched.len).filter(|&row| is_present(presence, row));
                for object in present.take(samples).map(|row| object(rows, row)) {
                    column.of.observe(&self.snapshot, &object)?;
                    if let (Form::Counts { has_null_key, .. }, Object::Null) =
                        (&mut self.form, object)
                    {
                        *has_null_key = true;
                    }
                }
            }
            self.waiting.push_back(fetched);
        }
        Ok(())
    }

    fn fetch(&mut self) -> Result<Option<Fetched>> {
        self.waiting.pop_front().map_or_else(|| (self.source)(), |fetched| Ok(Some(fetched)))
    }

    fn next(&mut self) -> Result<Option<RecordBatch>> {
        if let Form::Counts { is_given, .. } = &mut self.form {
            return if std::mem::replace(is_given, true) {
                Ok(None)
            } else {
                self.counts().map(Some)
            };
        }
        let mut current = match self.current.take() {
            Some(current) => current,
            None => {
                let Some(fetched) = self.fetch()? else { return Ok(None) };
                let batch_rows = batch_rows(self.row_bytes(&fetched));
                Current { fetched, position: Position::default(), batch_rows }
            }
        };
        let Current { fetched, position, batch_rows } = &mut current;
        let rows = position.advance(fetched.len, fetched.bulks.as_deref(), *batch_rows);
        let batch = self.batch(Some(fetched), &rows)?;
        self.current = (position.row < fetched.len).then_some(current);
        Ok(Some(batch))
    }

    fn row_bytes(&self, fetched: &Fetched) -> usize {
        let bytes = |rows: &Rows| match (rows, self.form) {
            (_, Form::Elements(element)) => row_bytes(&self.snapshot, element),
            (Rows::Elements(_, element), _) => {
                self.snapshot.table(*element).ids().map_or(0, |ids| widest(&ids.codec))
            }
            (Rows::Values(_, codec), _) => widest(codec),
            (Rows::Objects(objects), _) => objects.iter().map(Object::weight).max().unwrap_or(0),
        };
        fetched.history.iter().map(|(_, rows)| bytes(rows)).sum::<usize>() + bytes(&fetched.rows)
    }

    /// A batch of these rows of `fetched`. With nothing fetched, an empty one.
    fn batch(&self, fetched: Option<&Fetched>, rows: &[u32]) -> Result<RecordBatch> {
        match self.form {
            Form::Elements(element)
                if let Some(Rows::Elements(numbers, _)) = fetched.map(|fetched| &fetched.rows) =>
            {
                let numbers = &**numbers;
                let numbers = Vec::from_iter(rows.iter().map(|&row| numbers[row as usize]));
                self.elements(element, &numbers)
            }
            Form::Elements(element) => {
                let number =
                    |&row: &u32| match fetched.map(|fetched| object(&fetched.rows, row as usize)) {
                        Some(Object::Element(kind, number)) if kind == element => Ok(number),
                        _ => Err(Error::Internal("a result is not an element".into())),
                    };
                self.elements(element, &rows.iter().map(number).collect::<Result<Vec<_>>>()?)
            }
            Form::Counts { .. } => self.map_of(&[], Vec::new(), OffsetBuffer::new_empty()),
            Form::Columns => {
                let mut columns = Vec::new();
                let mut holds = "maps";
                for column in &self.columns {
                    let array = self.array(column, fetched, rows)?;
                    match array.as_struct_opt().filter(|_| column.saved.is_none()) {
                        Some(record) => {
                            let names = record.column_names().into_iter().map(String::from);
                            columns.extend(names.zip(record.columns().iter().cloned()));
                        }
                        None => {
                            holds = if column.saved.is_none() { "values" } else { holds };
                            columns.push((column.name.clone(), array));
                        }
                    }
                }
                table(holds, columns, rows.len())
            }
        }
    }

    fn elements(&self, element: Element, rows: &[u32]) -> Result<RecordBatch> {
        match &self.matrix {
            Some(vectors) => matrix_table(vectors, rows),
            None => element_table(&self.snapshot, element, rows),
        }
    }

    /// One column, for the rows `at`. It boxes the values only if they cannot be copied straight.
    fn array(&self, column: &Column, fetched: Option<&Fetched>, at: &[u32]) -> Result<ArrayRef> {
        let Some((rows, presence)) = fetched.map(|fetched| column.rows(fetched)).transpose()?
        else {
            return objects::array(&self.snapshot, &column.of, &[]);
        };
        let is_whole =
            presence.is_none() || at.iter().all(|&row| is_present(presence, row as usize));
        match rows {
            Rows::Values(keys, codec) if is_whole && column.of == Type::Value(codec.value_type) => {
                Ok(of_keys_at(codec, keys, at.iter().copied()))
            }
            Rows::Elements(numbers, element)
                if is_whole
                    && let Ok(ids) = self.snapshot.table(*element).ids()
                    && column.of == Type::Value(ids.codec.value_type) =>
            {
                let numbers = &**numbers;
                Ok(of_rows(ids, at.iter().map(move |&row| numbers[row as usize])))
            }
            _ => {
                let boxed = Vec::from_iter(at.iter().map(|&row| {
                    if is_present(presence, row as usize) {
                        object(rows, row as usize)
                    } else {
                        Object::Null
                    }
                }));
                objects::array(&self.snapshot, &column.of, &Vec::from_iter(&boxed))
            }
        }
    }

    /// Reads all the results into one map, from each to its bulk.
    fn counts(&mut self) -> Result<RecordBatch> {
        let mut keys = Vec::new();
        let mut counts = Vec::new();
        let mut bytes = 0;
        let mut charge = self.budget.nothing();
        while let Some(fetched) = self.fetch()? {
            for rows in
                Vec::from_iter(0..fetched.len as u32).chunks(batch_rows(self.row_bytes(&fetched)))
            {
                let array = self.array(&self.columns[0], Some(&fetched), rows)?;
                bytes += array.get_buffer_memory_size() + rows.len() * size_of::<i64>();
                if bytes > MAX_MAP_BYTES {
                    return Err(Error::Declined("one map would take over 1 GiB".into()));
                }
                charge.resize(2 * bytes)?;
                counts.extend(rows.iter().map(|&row| {
                    fetched.bulks.as_ref().map_or(1, |bulks| bulks[row as usize] as i64)
                }));
                keys.push(array);
            }
        }
        let offsets = OffsetBuffer::from_lengths([counts.len()]);
        self.map_of(&keys, counts, offsets)
    }

    fn map_of(
        &self,
        keys: &[ArrayRef],
        counts: Vec<i64>,
        offsets: OffsetBuffer<i32>,
    ) -> Result<RecordBatch> {
        let none = self.array(&self.columns[0], None, &[])?;
        let pieces = Vec::from_iter(keys.iter().chain([&none]).map(AsRef::as_ref));
        let keys = arrow_select::concat::concat(&pieces).map_err(internal)?;
        let has_null_key = matches!(self.form, Form::Counts { has_null_key: true, .. });
        let map =
            objects::map([keys, Arc::new(Int64Array::from(counts))], has_null_key, offsets, None)?;
        let len = map.len();
        table("values", vec![("value".into(), map)], len)
    }
}

impl Position {
    /// Up to `most` of the next rows, of `count` in all, each as often as its bulk says.
    fn advance(&mut self, count: usize, bulks: Option<&[u64]>, most: usize) -> Vec<u32> {
        let Self { row, given } = self;
        let Some(bulks) = bulks else {
            let start = std::mem::replace(row, count.min(*row + most));
            return (start as u32..*row as u32).collect();
        };
        // Most bulks are small, and a loop over each would mispredict its end. So a row is written a fixed
        // number of times, and the next overwrites the excess.
        const STRIDE: usize = 8;

        let mut rows = vec![0; most + STRIDE];
        let mut len = 0;
        while *row < bulks.len() && len < most {
            let copies = (bulks[*row] - *given).min((most - len) as u64) as usize;
            rows[len..len + STRIDE].fill(*row as u32);
            if copies > STRIDE {
                rows[len..len + copies].fill(*row as u32);
            }
            len += copies;
            *given += copies as u64;
            if *given == bulks[*row] {
                *row += 1;
                *given = 0;
            }
        }
        rows.truncate(len);
        rows
    }
}

impl Column {
    /// Its objects, and if some may be missing, which are there.
    fn rows<'a>(&self, fetched: &'a Fetched) -> Result<(&'a Rows, Option<&'a Rows>)> {
        let entry =
            |slot| fetched.history.iter().rfind(|entry| entry.0 == slot).map(|entry| &entry.1);
        let Some(saved) = self.saved else { return Ok((&fetched.rows, None)) };
        let rows =
            entry(saved.slot).ok_or_else(|| Error::Internal("a result lacks a column".into()))?;
        Ok((rows, entry(saved.presence_slot).filter(|_| saved.presence_slot != 0)))
    }
}

fn object(rows: &Rows, row: usize) -> Object {
    match rows {
        Rows::Elements(numbers, element) => Object::Element(*element, numbers[row]),
        Rows::Values(keys, codec) => Object::of(codec, keys[row]),
        Rows::Objects(objects) => objects[row].clone(),
    }
}

fn is_present(presence: Option<&Rows>, row: usize) -> bool {
    presence.is_none_or(|flags| object(flags, row).value() != Some(Value::Integer(0)))
}

#[test]
fn each_traverser_gives_a_row_for_each_unit_of_its_bulk() {
    for bulks in [None, Some(&[1, 20, 3, 9][..])] {
        let expected = (0..4).flat_map(|row| {
            std::iter::repeat_n(row as u32, bulks.map_or(1, |bulks| bulks[row] as usize))
        });
        let expected = Vec::from_iter(expected);
        for most in [1, 3, 10, 100] {
            let mut position = Position::default();
            let batches =
                std::iter::from_fn(|| (position.row < 4).then(|| position.advance(4, bulks, most)));
            assert_eq!(
                Vec::from_iter(batches),
                Vec::from_iter(expected.chunks(most)),
                "{most} a batch"
            );
        }
    }
}
