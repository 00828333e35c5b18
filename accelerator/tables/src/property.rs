//! Makes one property of a snapshot from the columns of that name, and settles the types of its values.
//!
//! A type belongs to a label. Under one label, numbers widen to one type, and so do times; in an upsert
//! the values take the type that the label has. Across labels a key has one type only where every value
//! converts to it exactly: to the widest of its integers and floats, or to the type that the base has.

use std::cell::OnceCell;
use std::sync::Arc;

use foldhash::HashMap;
use outrigger_graph::{Coding, Column, ColumnBuilder, Property, Source, Value};
use outrigger_gremlin::{is_time, rescaled};
use outrigger_kernels::Result;
use outrigger_object::spelling;
use outrigger_proto::{ColumnSummary, ValueType};

use crate::cells::{property_type, visit_property};
use crate::convert::{convert, plural, widen};
use crate::import::{Import, NEW};
use crate::upload::Part;

/// What is to become of the values under one label.
#[derive(Clone, Copy)]
enum Wanted {
    /// Each has the type of its array.
    Own,
    /// This type, where that holds them.
    Common(ValueType),
    /// The type that the label has in the base. A value of another kind is refused.
    Held(ValueType),
}

/// What is known of the values under one label.
struct Found {
    /// The type that the label is taken to have in the base.
    held: Option<ValueType>,
    /// What the imported values widen to.
    widest: Option<ValueType>,
    /// Whether they all convert to the type that the labels could share.
    all_fit_shared: bool,
    all_fit_held: bool,
}

/// The columns of one name, in the parts of one kind.
pub struct PropertyImport<'a> {
    pub import: &'a Import<'a>,
    pub key: &'a str,
    /// Of the imported rows.
    pub labels: &'a Column,
    pub earlier: &'a [u32],
}

impl<'a> PropertyImport<'a> {
    /// `None` if nothing gives it a type.
    pub fn build(&self) -> Result<Option<Property>> {
        let Self { import, key, .. } = *self;
        let old = import.base.map(|base| base.table(import.element).property(key));
        let old = old.transpose()?.flatten();
        let old_types = old.iter().flat_map(|old| old.values.codec.parts());
        let mut types = old_types.map(|part| part.value_type).chain(self.declared_types());
        let Some(first_type) = types.next() else { return Ok(None) };
        let by_label =
            if types.all(|of| of == first_type) { None } else { Some(self.settle(old)?) };
        let scale = old.and_then(|old| match old.values.codec.coding {
            Coding::Offset { qualifier } if first_type == ValueType::BigDecimal => Some(qualifier),
            _ => None,
        });

        let first_type = if first_type == ValueType::Mixed { ValueType::Long } else { first_type };
        let mut column = ColumnBuilder::new(import.budget, first_type);
        for (start, part) in import.parts_with_starts() {
            if part.arrays(key).is_some() {
                self.visit(start, part, |row, value, own| {
                    let wanted = by_label.as_ref().map_or(Wanted::Own, |all| all[self.label(row)]);
                    self.add(&mut column, row, value, own, wanted, scale)
                })?;
            } else if let Some(old) = old {
                for row in (start..start + part.rows).filter(|&row| self.earlier[row] != NEW) {
                    let mut kept = old.values_of(self.earlier[row]);
                    kept.try_for_each(|(value, value_type)| column.add(row, value, value_type))?;
                }
            }
        }
        column.finish_property(import.len()).map(Some)
    }

    fn declared_types(&self) -> impl Iterator<Item = ValueType> {
        self.import.parts.iter().filter_map(|part| self.declared_type(part))
    }

    fn declared_type(&self, part: &Part) -> Option<ValueType> {
        property_type(part.arrays(self.key)?.next()?.data_type())
    }

    fn label(&self, row: usize) -> usize {
        self.labels.raw_key(row) as usize
    }

    /// The values of a part whose first row is `start`.
    fn visit(
        &self,
        mut start: usize,
        part: &'a Part,
        mut each: impl FnMut(usize, Value<'a>, ValueType) -> Result<()>,
    ) -> Result<()> {
        for array in part.arrays(self.key).into_iter().flatten() {
            self.import.cancel.check()?;
            visit_property(array, |row, value, own| each(start + row, value, own))?;
            start += array.len();
        }
        Ok(())
    }

    /// A decimal takes the `scale` of the base where it can, so that equal ones stay equal.
    #[inline]
    fn add(
        &self,
        column: &mut ColumnBuilder,
        row: usize,
        value: Value,
        own: ValueType,
        wanted: Wanted,
        scale: Option<i32>,
    ) -> Result<()> {
        let value_type = match wanted {
            Wanted::Own => own,
            Wanted::Common(value_type) | Wanted::Held(value_type) => value_type,
        };
        let key = Value::Text(self.key);
        match (convert(value, value_type), value) {
            (Some(Value::Fixed(decimal)), _) if value_type == ValueType::BigDecimal => {
                let decimal = scale.and_then(|scale| rescaled(decimal, scale)).unwrap_or(decimal);
                column.add(row, Value::Fixed(decimal), value_type)
            }
            (Some(converted), _) => column.add(row, converted, value_type),
            (_, Value::Opaque) => {
                let misfit = match own {
                    ValueType::BigDecimal => "a decimal of over 38 digits",
                    _ => "a time that is over a billion years away",
                };
                self.import.refuse(row, format_args!("the property {key} has {misfit}"))
            }
            (_, Value::Fixed(fixed))
                if value_type.is_text()
                    && let Some(text) = spelling(fixed) =>
            {
                column.add(row, Value::Text(&text), value_type)
            }
            _ if matches!(wanted, Wanted::Held(held) if !may_stand_beside(own, held)) => {
                let held = plural(value_type);
                let cause = format!("the property {key} holds {held}, and {value} is not one");
                self.import.refuse(row, cause)
            }
            (_, Value::Fixed(fixed)) => column.add(row, value, fixed.value_type()),
            _ => column.add(row, value, own),
        }
    }

    /// By the code of each label.
    fn settle(&self, old: Option<&Property>) -> Result<Vec<Wanted>> {
        let shared = match old {
            Some(old) => Some(old.values.codec.value_type),
            None => widest(self.declared_types())
                .filter(|_| self.declared_types().all(|of| of.is_integer() || of.is_float())),
        };
        let names = self.labels.codec.dictionary().expect("labels are strings");
        let scanned = OnceCell::new();
        let scan = |old, name| scanned.get_or_init(|| self.types_by_label(old)).get(name).copied();
        let summary = self.summary(old);
        let found_under = |name| Found {
            held: old.and_then(|old| {
                summarised_type(old, summary.as_deref(), name).unwrap_or_else(|| scan(old, name))
            }),
            widest: None,
            all_fit_shared: true,
            all_fit_held: true,
        };
        let mut found = Vec::from_iter(names.iter().map(found_under));
        for (start, part) in self.import.parts_with_starts() {
            let is_union = self.declared_type(part) == Some(ValueType::Mixed);
            self.visit(start, part, |row, value, own| {
                let found = &mut found[self.label(row)];
                let declared = if is_union { ValueType::Mixed } else { own };
                let widest = widen(found.widest.unwrap_or(declared), declared);
                found.widest = widest.or(Some(ValueType::Mixed));
                found.all_fit_shared &= shared.is_some_and(|shared| converts(value, shared));
                found.all_fit_held &=
                    found.held.is_none_or(|held| held == ValueType::Mixed || converts(value, held));
                Ok(())
            })?;
        }
        let may_share = old.is_some() || found.iter().all(|found| found.all_fit_shared);
        let wanted = |(name, found): (_, Found)| {
            // The label may not have that type after all, so no value is refused without a scan.
            let held =
                if found.all_fit_held { found.held } else { old.and_then(|old| scan(old, name)) };
            match (held, shared, found.widest) {
                (Some(ValueType::Mixed), ..) => Wanted::Own,
                (Some(held), ..) => Wanted::Held(held),
                (None, Some(shared), _) if may_share && found.all_fit_shared => {
                    Wanted::Common(shared)
                }
                (None, _, None | Some(ValueType::Mixed)) => Wanted::Own,
                (None, _, Some(widest)) => Wanted::Common(widest),
            }
        };
        Ok(names.iter().zip(found).map(wanted).collect())
    }

    /// Of the key in the base, if it has several types there.
    fn summary(&self, old: Option<&Property>) -> Option<Arc<ColumnSummary>> {
        old.filter(|old| old.values.codec.value_type == ValueType::Mixed)?;
        self.import.base?.summary_of(self.import.element, &Source::Property(self.key.into()))
    }

    /// Of the labels that have the key in the base. One that has several types has `Mixed`. It takes a pass.
    fn types_by_label(&self, old: &Property) -> HashMap<&'a str, ValueType> {
        let mut types = HashMap::default();
        for (position, row) in old.cells().entries() {
            let label = self.import.base.and_then(|base| base.label(self.import.element, row));
            let Some(Value::Text(label)) = label else { continue };
            let value_type = old.values.codec.type_of(old.values.raw_key(position));
            if *types.entry(label).or_insert(value_type) != value_type {
                types.insert(label, ValueType::Mixed);
            }
        }
        types
    }
}

/// The type that a label may have, as [`PropertyImport::types_by_label`] would give it, though it may be
/// one that is gone. The outer `None` says that only a scan can tell.
fn summarised_type(
    old: &Property,
    summary: Option<&ColumnSummary>,
    label: &str,
) -> Option<Option<ValueType>> {
    let Some(summary) = summary else { return Some(Some(old.values.codec.value_type)) };
    let types = summary.by_label.get(label).into_iter().flat_map(|values| values.types());
    (!summary.by_label.is_empty()).then(|| types.reduce(|_, _| ValueType::Mixed))
}

fn widest(mut types: impl Iterator<Item = ValueType>) -> Option<ValueType> {
    let first = types.next()?;
    types.try_fold(first, widen)
}

fn converts(value: Value, wanted: ValueType) -> bool {
    convert(value, wanted).is_some()
        || wanted.is_text() && matches!(value, Value::Fixed(it) if spelling(it).is_some())
}

/// Whether a value that would be rounded in the type of its key keeps its own, and is not refused.
fn may_stand_beside(own: ValueType, held: ValueType) -> bool {
    own.is_number() && held.is_number() && !held.is_integer() || is_time(own) && is_time(held)
}
