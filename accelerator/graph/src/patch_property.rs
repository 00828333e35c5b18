//! The next version of a property. Its layout follows its values.

use std::sync::Arc;

use indexmap::IndexMap;
use outrigger_kernels::{Budget, Result, Scratch};

use crate::patch_column::patch;
use crate::splice::Splice;
use crate::{Property, Table};

/// `brought` is the delta's property, by the delta's rows; `cleared` are more places with no value.
/// At least one of the two is given. `None` if no value is left.
pub fn patch_property(
    budget: &Budget,
    splice: &Splice,
    old: Option<&Property>,
    brought: Option<&Property>,
    cleared: &[u32],
) -> Result<Option<Property>> {
    let stays_dense = old.is_some_and(|old| old.owners.is_none())
        && brought.is_none_or(|brought| !brought.cells().is_multi_valued());
    let patched = if stays_dense {
        let dense = |brought: &Property| brought.clone().into_dense(budget, splice.places.len());
        patch_positions(budget, splice, old, brought.map(dense).transpose()?.as_ref(), cleared)?
    } else if let Some(in_place) = old.and_then(|old| in_place(splice, old, brought, cleared)) {
        let owners = old.and_then(|old| old.owners.clone());
        Property { owners, ..patch_listed(budget, in_place, old, brought)? }
    } else {
        rearrange(budget, splice, old, brought, cleared)?
    };
    patched.tidy(budget, splice.len)
}

/// If the rows of a listed property stay as they are, the position that each brought value takes.
fn in_place(
    splice: &Splice,
    old: &Property,
    brought: Option<&Property>,
    cleared: &[u32],
) -> Option<Splice> {
    let owners = old.owners.as_ref().filter(|_| splice.keeps_numbers())?;
    if cleared.iter().any(|&row| !owners.values_of(row).is_empty()) {
        return None;
    }
    let mut places = Vec::new();
    for (&place, row) in splice.places.iter().zip(0..) {
        let positions = owners.values_of(place);
        if positions.len() != brought.map_or(0, |brought| brought.cells().positions(row).len()) {
            return None;
        }
        places.extend(positions.map(|position| position as u32));
    }
    let len = old.values.keys.len();
    Some(Splice::in_place(len, len, places))
}

/// Appends the brought values to the old, and then lists those that are left by row.
fn rearrange(
    budget: &Budget,
    splice: &Splice,
    old: Option<&Property>,
    brought: Option<&Property>,
    cleared: &[u32],
) -> Result<Property> {
    let old_len = old.map_or(0, |old| old.values.keys.len());
    let mut replaced = [&splice.places, cleared].concat();
    replaced.sort_unstable();
    // The new row of each value, and its position once the brought ones are appended.
    let mut entries = Scratch::<[u32; 2]>::new(budget);
    for (position, row) in old.into_iter().flat_map(|old| old.cells().entries()) {
        if let Some(row) = splice.place_of(row).filter(|row| replaced.binary_search(row).is_err()) {
            entries.push([row, position as u32])?;
        }
    }
    let mut places = Vec::new();
    for (_, row) in brought.into_iter().flat_map(|brought| brought.cells().entries()) {
        let position = (old_len + places.len()) as u32;
        places.push(position);
        entries.push([splice.places[row as usize], position])?;
    }
    // The stable sort takes the old values as one run.
    let _merge_space = budget.reserve(size_of_val(&*entries))?;
    entries.sort();
    let appending = Splice::in_place(old_len, old_len + places.len(), places);
    let positions = Scratch::collect(budget, entries.iter().map(|entry| entry[1]))?;
    let rows = Scratch::collect(budget, entries.iter().map(|entry| entry[0]))?;
    patch_listed(budget, appending, old, brought)?.at(budget, &positions, Some(rows))
}

/// `splice` has a place for each brought value, and none for the delta's rows that have none.
fn patch_listed(
    budget: &Budget,
    splice: Splice,
    old: Option<&Property>,
    brought: Option<&Property>,
) -> Result<Property> {
    let compact = |brought: &Property| {
        let positions = Vec::from_iter(brought.cells().entries().map(|(at, _)| at as u32));
        brought.clone().at(budget, &positions, None)
    };
    patch_positions(budget, &splice, old, brought.map(compact).transpose()?.as_ref(), &[])
}

/// Patches the values and their details, with a splice of positions. The result has no owners.
fn patch_positions(
    budget: &Budget,
    splice: &Splice,
    old: Option<&Property>,
    brought: Option<&Property>,
    cleared: &[u32],
) -> Result<Property> {
    let [old_values, brought_values] = [old, brought].map(|side| side.map(|side| &side.values));
    let mut patched = Property::from(patch(budget, splice, old_values, brought_values, cleared)?);
    if [old, brought].into_iter().flatten().any(|side| side.details.is_some()) {
        let details = |side: Option<&Property>| {
            let len = side.map_or(0, |side| side.values.keys.len() as u32);
            let none = || Arc::new(Table::of(len, None, IndexMap::new()));
            side.and_then(|side| side.details.clone()).unwrap_or_else(none)
        };
        patched.details =
            Some(details(old).patch(budget, splice, &details(brought), cleared)?.into());
    }
    Ok(patched)
}

#[cfg(test)]
mod tests {
    use outrigger_proto::ValueType;

    use super::*;
    use crate::{ColumnBuilder, Fixed, Value};

    /// Each row's values, as indices into [`palette`]. A value's id is its index too.
    type Model = Vec<Vec<usize>>;

    fn palette() -> Vec<(Value<'static>, ValueType)> {
        let fixed = |value: Fixed| (Value::Fixed(value), value.value_type());
        let decimals =
            ["1.0", "2.5", "1.00", "1e30"].map(|text| Fixed::parse_decimal(text).unwrap());
        let mut values = vec![
            (Value::Integer(1), ValueType::Int),
            (Value::Integer(-7), ValueType::Int),
            (Value::Integer(i64::MIN), ValueType::Long),
            (Value::Integer(i64::MAX), ValueType::Long),
            (Value::Text("b"), ValueType::String),
            (Value::Text("a"), ValueType::String),
            (Value::Float(-0.5), ValueType::Double),
            (Value::Null, ValueType::Null),
            (Value::Opaque, ValueType::Opaque),
            fixed(Fixed::uuid(u128::MAX)),
        ];
        values.extend(decimals.map(fixed));
        values
    }

    fn build(budget: &Budget, model: &Model) -> Option<Property> {
        let palette = palette();
        let mut values = ColumnBuilder::new(budget, ValueType::String);
        let mut ids = ColumnBuilder::new(budget, ValueType::Long);
        for (row, indices) in model.iter().enumerate() {
            for &index in indices {
                values.add(row, palette[index].0, palette[index].1).unwrap();
                ids.push(Some(Value::Integer(index as i64))).unwrap();
            }
        }
        let details = Table::new(ids.finish().unwrap(), []);
        let property = values.finish_property(model.len()).unwrap();
        (details.rows() > 0).then(|| property.with_details(budget, details).unwrap())
    }

    fn check(property: Option<&Property>, model: &Model) {
        let count = model.iter().flatten().count();
        let Some(property) = property else { return assert_eq!(count, 0) };
        let is_listed = 8 * count < model.len() || model.iter().any(|values| values.len() > 1);
        assert_eq!(property.owners.is_some(), is_listed);
        let ids = property.details().unwrap().ids().unwrap();
        let palette = palette();
        for (indices, row) in model.iter().zip(0..) {
            assert!(property.values_of(row).eq(indices.iter().map(|&index| palette[index])));
            let found = property.cells().positions(row).map(|at| ids.number(at) as usize);
            assert_eq!(&Vec::from_iter(found), indices);
        }
    }

    #[test]
    fn a_property_follows_its_model_through_every_change_of_type_and_layout() {
        let budget = Budget::new("test", usize::MAX);
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let rows = |random: &mut fastrand::Rng, len: usize| -> Model {
                let first = random.usize(..palette().len());
                let types = first..palette().len().min(first + 1 + random.usize(..4).pow(2));
                let share = random.f64().powi(3);
                let most = 1 + random.usize(..4) / 3;
                let row = |_| {
                    let count = if random.f64() < share { random.usize(1..=most) } else { 0 };
                    (0..count).map(|_| random.usize(types.clone())).collect()
                };
                (0..len).map(row).collect()
            };
            let mut model = rows(&mut random, 24);
            let mut property = build(&budget, &model);
            for _ in 0..8 {
                let share = random.f64();
                let touched =
                    Vec::from_iter((0..model.len() as u32).filter(|_| random.f64() < share));
                let (gone, written) = touched.split_at(random.usize(..=touched.len()));
                let brought = rows(&mut random, written.len());
                let mut cleared = gone;
                let splice = if random.bool() {
                    Splice::in_place(model.len(), model.len(), written.to_vec())
                } else {
                    cleared = &[];
                    let inserts = Vec::from_iter(written.iter().map(|&row| row as usize).zip(0..));
                    Splice::shifting(model.len(), gone, &inserts)
                };
                let mut next = vec![Vec::new(); splice.len];
                for (values, row) in
                    model.into_iter().zip(0..).filter(|(_, row)| !gone.contains(row))
                {
                    next[splice.place_of(row).unwrap() as usize] = values;
                }
                splice
                    .places
                    .iter()
                    .zip(&brought)
                    .for_each(|(&at, new)| next[at as usize] = new.clone());
                model = next;
                let brought = build(&budget, &brought);
                if property.is_some() || brought.is_some() {
                    property = patch_property(
                        &budget,
                        &splice,
                        property.as_ref(),
                        brought.as_ref(),
                        cleared,
                    )
                    .unwrap();
                }
                check(property.as_ref(), &model);
            }
        }
    }
}
