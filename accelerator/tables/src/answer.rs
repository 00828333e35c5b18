//! The results of a query as record batches. A traverser gives a row for each unit of its bulk.
//!
//! All batches have one schema, which must be known before the first. It usually follows from the
//! traversal; where it does not, all the results are read first. For the units of times and the scales of
//! decimals, the first results are enough.

use std::collections::VecDeque;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Int64Array, RecordBatch};
use arrow_buffer::OffsetBuffer;
use outrigger_algorithms::Question;
use outrigger_exec::{Fetched, Rows};
use outrigger_graph::{Snapshot, Value};
use outrigger_gremlin::{Layout, Output};
use outrigger_kernels::{Budget, Error, Result, Scratch, Vectors};
use outrigger_object::{Object, Scene};
use outrigger_proto::{Assign, Element, Semantics};

use crate::arrays::{in_column, of_keys_at, of_rows, table, widest};
use crate::batches::{Batches, batch_rows};
use crate::elements::ElementTable;
use crate::types::{Type, is_known, key_of, name_of};
use crate::vectors::matrix_table;
use crate::{internal, objects};

/// How much of a result is read to learn its units and scales. Past that, those that hold the whole
/// graph's values serve, and finding them costs little beside the result.
const LOOKAHEAD_ROWS: usize = 1 << 16;
const LOOKAHEAD_BATCHES: usize = 64;

/// An Arrow array of strings or lists has 32-bit offsets.
const MAX_MAP_BYTES: usize = 1 << 30;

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
    /// Otherwise, their columns.
    elements: Option<ElementTable>,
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
            elements: None,
            current: None,
        };
        if let (Form::Elements(element), None) = (form, &answer.matrix) {
            answer.elements = Some(answer.element_table(element)?);
        } else if !layouts.iter().all(|(.., layout)| is_known(&answer.snapshot, layout)) {
            answer.read_ahead(usize::MAX, usize::MAX)?;
            answer.observe_waiting()?;
        } else if answer.columns.iter().any(|column| column.of.is_open()) {
            answer.learn_units()?;
        }
        let schema = answer.batch(None, &[])?.schema();
        Ok(Batches {
            schema,
            batches: Box::new(std::iter::from_fn(move || answer.next().transpose())),
        })
    }

    /// Until so many traversers or batches are waiting. Says whether that is all of them.
    fn read_ahead(&mut self, rows: usize, batches: usize) -> Result<bool> {
        let mut waiting_rows = 0;
        while waiting_rows < rows && self.waiting.len() < batches {
            let Some(fetched) = (self.source)()? else {
                self.source = Box::new(|| Ok(None));
                return Ok(true);
            };
            waiting_rows += fetched.len;
            self.waiting.push_back(fetched);
        }
        Ok(false)
    }

    /// Widens the type of each column to hold the results that are waiting.
    fn observe_waiting(&mut self) -> Result<()> {
        for fetched in &self.waiting {
            for column in &mut self.columns {
                let (rows, presence) = column.rows(fetched)?;
                let samples = if are_alike(&self.snapshot, rows) { 1 } else { fetched.len };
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
        }
        Ok(())
    }

    /// For types that are known but for their units and scales.
    fn learn_units(&mut self) -> Result<()> {
        let is_all = self.read_ahead(LOOKAHEAD_ROWS, LOOKAHEAD_BATCHES)?;
        self.observe_waiting()?;
        let mut widened = Vec::from_iter(self.columns.iter().map(|column| column.of.clone()));
        let mut all_fit = true;
        for of in &mut widened {
            of.for_each_scalar(&mut |scalar| {
                // With no result, decimals still have a scale.
                if scalar.is_open() && !is_all
                    || scalar.is_blank() && scalar.value_type.is_decimal()
                {
                    scalar.observe_graph(&self.snapshot);
                    all_fit &= scalar.data_type().is_ok();
                }
            });
        }
        if !all_fit {
            return self.read_ahead(usize::MAX, usize::MAX).and_then(|_| self.observe_waiting());
        }
        self.columns.iter_mut().zip(widened).for_each(|(column, of)| column.of = of);
        Ok(())
    }

    /// For the results themselves if they are few, or if no columns hold the whole table.
    fn element_table(&mut self, element: Element) -> Result<ElementTable> {
        let is_settled = ElementTable::is_settled(&self.snapshot, element);
        if is_settled || !self.read_ahead(LOOKAHEAD_ROWS, LOOKAHEAD_BATCHES)? {
            let table = ElementTable::new(&self.snapshot, element, None)?;
            if is_settled || table.batch(&self.snapshot, &[]).is_ok() {
                return Ok(table);
            }
            self.read_ahead(usize::MAX, usize::MAX)?;
        }
        let mut rows = Scratch::new(&self.budget);
        for fetched in &self.waiting {
            let numbers = element_numbers(element, fetched, 0..fetched.len as u32)?;
            rows.extend(numbers.into_iter())?;
        }
        ElementTable::new(&self.snapshot, element, Some(&rows))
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
            (_, Form::Elements(_)) => {
                let floats = self.matrix.as_ref().map_or(0, |vectors| vectors.dimension);
                self.elements.as_ref().map_or(floats * size_of::<f32>(), ElementTable::row_bytes)
            }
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
            Form::Elements(element) => {
                let numbers = fetched.map(|it| element_numbers(element, it, rows.iter().copied()));
                self.elements(&numbers.transpose()?.unwrap_or_default())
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

    fn elements(&self, rows: &[u32]) -> Result<RecordBatch> {
        match (&self.matrix, &self.elements) {
            (Some(vectors), _) => matrix_table(vectors, rows),
            (_, Some(table)) => table.batch(&self.snapshot, rows),
            _ => Err(Error::Internal("the results are not elements".into())),
        }
    }

    /// One column, for the rows `at`.
    fn array(&self, column: &Column, fetched: Option<&Fetched>, at: &[u32]) -> Result<ArrayRef> {
        self.unnamed_array(column, fetched, at).map_err(in_column(&column.name))
    }

    /// It boxes the values only if they cannot be copied straight.
    fn unnamed_array(
        &self,
        column: &Column,
        fetched: Option<&Fetched>,
        at: &[u32],
    ) -> Result<ArrayRef> {
        let Some((rows, presence)) = fetched.map(|fetched| column.rows(fetched)).transpose()?
        else {
            return objects::array(&self.snapshot, &column.of, &[]);
        };
        let is_whole =
            presence.is_none() || at.iter().all(|&row| is_present(presence, row as usize));
        match rows {
            Rows::Values(keys, codec)
                if is_whole && let Some(scalar) = column.of.as_scalar_of(codec) =>
            {
                of_keys_at(scalar, codec, keys, at.iter().copied())
            }
            Rows::Elements(numbers, element)
                if is_whole
                    && let Ok(ids) = self.snapshot.table(*element).ids()
                    && let Some(scalar) = column.of.as_scalar_of(&ids.codec) =>
            {
                let numbers = &**numbers;
                of_rows(scalar, ids, at.iter().map(move |&row| numbers[row as usize]))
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

/// Whether one of them tells the type of all.
fn are_alike(snapshot: &Snapshot, rows: &Rows) -> bool {
    let value_type = match rows {
        Rows::Elements(_, element) => {
            snapshot.table(*element).ids().ok().map(|it| it.codec.value_type)
        }
        Rows::Values(_, codec) => Some(codec.value_type),
        Rows::Objects(_) => None,
    };
    value_type.and_then(Type::of_values).is_some_and(|of| !of.is_open())
}

/// The snapshot's numbers of the elements at these rows.
fn element_numbers(
    element: Element,
    fetched: &Fetched,
    rows: impl Iterator<Item = u32>,
) -> Result<Vec<u32>> {
    if let Rows::Elements(numbers, _) = &fetched.rows {
        let numbers = &**numbers;
        return Ok(rows.map(|row| numbers[row as usize]).collect());
    }
    let number = |row: u32| match object(&fetched.rows, row as usize) {
        Object::Element(kind, number) if kind == element => Ok(number),
        _ => Err(Error::Internal("a result is not an element".into())),
    };
    rows.map(number).collect()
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
