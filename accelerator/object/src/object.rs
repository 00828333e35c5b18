//! One object of any type, and how nested ones are built.
//!
//! A nested object is immutable, is charged to its query's budget for as long as it lives, and is bounded
//! in depth and in size. [`Scene::nest`] is the only way to make one.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use outrigger_graph::{Codec, Fixed, Value};
use outrigger_kernels::{Error, Reservation, Result};
use outrigger_proto::{Element, Reference, Token, ValueType, reference::Part};

use crate::{Form, Number, OrderedMap, OrderedSet, Scene, declined};

/// Comparing, sending and dropping an object all recurse, on a thread of the JVM.
const MAX_DEPTH: u8 = 24;

/// The most that one object may take in a message.
const MAX_WEIGHT: usize = 32 << 20;

/// The most that an item takes in a message, beside its text and its own items.
const ITEM_WEIGHT: usize = 12;

/// What a fixed value may take more.
const WIDE_WEIGHT: usize = 32;

/// The labels of each entry of a path.
pub type Labels = Arc<[Vec<String>]>;

/// Equality is Java's: 1 differs from 1L, and NaN equals itself. But two references are equal only if they
/// are to one place, so a step that needs Java's equality must first [expect](Object::expect_equality) it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs)]
pub enum Object {
    Null,
    Boolean(bool),
    Number(Number),
    Text(Arc<str>),
    /// A time, a UUID, a character or a relation id.
    Ordinal(Fixed),
    /// A value that only the host has.
    Opaque(Arc<Reference>),
    /// By the snapshot's numbers.
    Element(Element, u32),
    Token(Token),
    Nested(Arc<Nested>),
}

/// An object made of others. [`outrigger_proto::nested::Form`] says what the items are.
#[derive(Debug)]
pub struct Nested {
    /// What it is. A tree is a map, and equals the map with its entries.
    pub form: Form,
    /// Whether it is a map that `tree()` made.
    pub is_tree: bool,
    /// In the order of iteration.
    pub items: Box<[Object]>,
    /// Only of a path.
    pub labels: Option<Labels>,
    hash: u64,
    weight: usize,
    depth: u8,
    /// Whether its equality rests on that of an opaque value.
    has_opaque: bool,
    _charge: Reservation,
}

impl Object {
    /// The value of a key, which is not opaque.
    pub fn of(codec: &Codec, key: u64) -> Self {
        Self::of_value(codec.value(key), codec.type_of(key))
    }

    /// An opaque value is known only by its place, which a [`Holder`](crate::Holder) has.
    pub fn of_value(value: Value, value_type: ValueType) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Boolean(value) => Self::Boolean(value),
            Value::Text(text) => text.into(),
            Value::Integer(value) => Number::Integer(value, value_type).into(),
            Value::Float(value) => Number::Float(value, value_type).into(),
            Value::Fixed(value) => value.into(),
            Value::Opaque => unreachable!("opaque values are boxed where they are read"),
        }
    }

    /// `None` for null, and for what no column can hold.
    pub fn value(&self) -> Option<Value<'_>> {
        self.typed_value().map(|(value, _)| value)
    }

    /// The same, with the type that a column of it would have.
    pub fn typed_value(&self) -> Option<(Value<'_>, ValueType)> {
        match *self {
            Self::Boolean(value) => Some((Value::Boolean(value), ValueType::Boolean)),
            Self::Number(Number::Integer(value, of)) => Some((Value::Integer(value), of)),
            Self::Number(Number::Float(value, of)) => Some((Value::Float(value), of)),
            Self::Text(ref text) => Some((Value::Text(text), ValueType::String)),
            Self::Number(Number::Decimal(value)) | Self::Ordinal(value) => {
                Some((Value::Fixed(value), value.value_type()))
            }
            Self::Null | Self::Opaque(_) => None,
            Self::Element(..) | Self::Token(_) | Self::Nested(_) => None,
        }
    }

    /// Declines unless the engine can tell which objects it equals.
    pub fn expect_equality(&self) -> Result<()> {
        if self.has_opaque() {
            return declined("a step compares values that only the host has");
        }
        Ok(())
    }

    fn has_opaque(&self) -> bool {
        match self {
            Self::Nested(nested) => nested.has_opaque,
            _ => matches!(self, Self::Opaque(_)),
        }
    }

    /// An upper bound on its bytes in a message.
    pub fn weight(&self) -> usize {
        match self {
            Self::Nested(nested) => nested.weight,
            Self::Number(Number::Decimal(_)) | Self::Ordinal(_) => ITEM_WEIGHT + WIDE_WEIGHT,
            _ => ITEM_WEIGHT + self.own_bytes(),
        }
    }

    /// What holding it costs, beside what its items have been charged.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.own_bytes()
    }

    fn own_bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Opaque(reference) => {
                let meta_key = match &reference.part {
                    Some(Part::MetaKey(key)) => key.len(),
                    _ => 0,
                };
                size_of::<Reference>() + reference.key().len() + meta_key
            }
            _ => 0,
        }
    }

    /// Its form, if it is nested.
    pub fn form(&self) -> Option<Form> {
        if let Self::Nested(nested) = self { Some(nested.form) } else { None }
    }

    /// Its items, if it has one of `forms`.
    pub fn items_if(&self, forms: &[Form]) -> Option<&[Object]> {
        match self {
            Self::Nested(nested) if forms.contains(&nested.form) => Some(&nested.items),
            _ => None,
        }
    }

    /// Its items, if Java can iterate over it.
    pub(crate) fn iterable(&self) -> Option<&[Object]> {
        self.items_if(&[Form::List, Form::Set, Form::Bag, Form::Path])
    }

    /// What `unfold()` gives: its items, its entries, or itself.
    pub fn unfolded(&self) -> Result<&[Object]> {
        if matches!(self, Self::Null | Self::Opaque(_)) {
            return declined("a step that iterates meets null, or a value that only the host has");
        }
        Ok(self.iterable().or(self.items_if(&[Form::Map])).unwrap_or(std::slice::from_ref(self)))
    }

    /// The key and the value, if it is an entry.
    pub fn entry(&self) -> Option<(&Object, &Object)> {
        self.items_if(&[Form::Entry]).map(|items| (&items[0], &items[1]))
    }

    /// The value of `key`, if it is a map that has one.
    pub fn get(&self, key: &Object) -> Option<&Object> {
        let mut entries = self.items_if(&[Form::Map])?.iter().filter_map(Self::entry);
        entries.find(|(other, _)| *other == key).map(|(_, value)| value)
    }

    /// In a few words, for a message.
    pub fn describe(&self) -> String {
        match self {
            Self::Null => "null".into(),
            Self::Boolean(value) => value.to_string(),
            Self::Number(Number::Integer(value, _)) => value.to_string(),
            Self::Number(Number::Float(value, _)) => format!("{value:?}"),
            Self::Text(text) => format!("{:?}", text.chars().take(80).collect::<String>()),
            Self::Number(Number::Decimal(value)) | Self::Ordinal(value) => value.to_string(),
            Self::Opaque(_) => Value::Opaque.to_string(),
            Self::Element(kind, _) => format!("a {kind:?}"),
            Self::Token(token) => format!("{token:?}"),
            Self::Nested(nested) => format!("a {:?}", nested.form),
        }
    }

    /// Declines unless it is a number.
    pub fn number(&self) -> Result<Number> {
        match self {
            Self::Number(number) => Ok(*number),
            _ => declined("a step that needs a number meets something else"),
        }
    }

    /// Declines unless it is a string.
    pub fn text(&self) -> Result<&str> {
        match self {
            Self::Text(text) => Ok(text),
            _ => declined("a step that needs a string meets something else"),
        }
    }
}

impl From<&str> for Object {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<Fixed> for Object {
    fn from(value: Fixed) -> Self {
        if value.value_type().is_decimal() {
            Number::Decimal(value).into()
        } else {
            Self::Ordinal(value)
        }
    }
}

impl From<Number> for Object {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl Scene {
    /// Declines unless one object can have so many items. To be asked before they are made.
    pub fn check_len(&self, items: u64) -> Result<()> {
        check_weight(usize::try_from(items).unwrap_or(usize::MAX).saturating_mul(ITEM_WEIGHT))
    }

    /// The caller sees to it that the items suit the form. A path has `labels`.
    pub fn nest(&self, form: Form, items: Vec<Object>, labels: Option<Labels>) -> Result<Object> {
        let is_tree = form == Form::Tree;
        let form = if is_tree { Form::Map } else { form };
        let names = labels.iter().flat_map(|labels| labels.iter().flatten());
        let weight = ITEM_WEIGHT
            + names.map(|name| ITEM_WEIGHT + name.len()).sum::<usize>()
            + items.iter().map(Object::weight).sum::<usize>();
        check_weight(weight)?;
        let depth_of = |item: &Object| if let Object::Nested(item) = item { item.depth } else { 0 };
        let depth = 1 + items.iter().map(depth_of).max().unwrap_or(0);
        check_depth(depth)?;
        // A vertex property equals only itself, whatever its value.
        let has_opaque = form != Form::VertexProperty && items.iter().any(Object::has_opaque);
        if has_opaque && items.len() > 1 && matches!(form, Form::Set | Form::Bag | Form::Map) {
            let key =
                |item| Object::entry(item).filter(|_| form == Form::Map).map_or(item, |it| it.0);
            items.iter().map(key).try_for_each(Object::expect_equality)?;
        }
        let state = foldhash::quality::FixedState::default();
        let hash = match form {
            Form::Set | Form::Bag | Form::Map => {
                items.iter().map(|item| state.hash_one(item)).fold(0, u64::wrapping_add)
            }
            _ => state.hash_one(identity(form, &items)),
        };
        let bytes = size_of::<Nested>() + items.iter().map(Object::bytes).sum::<usize>();
        let items = items.into();
        let _charge = self.budget.reserve(bytes)?;
        let nested =
            Nested { form, is_tree, items, labels, hash, weight, depth, has_opaque, _charge };
        Ok(Object::Nested(Arc::new(nested)))
    }

    /// A list.
    pub fn list(&self, items: impl IntoIterator<Item = Object>) -> Result<Object> {
        self.nest(Form::List, items.into_iter().collect(), None)
    }

    /// The first of each.
    pub fn set<'a>(&self, items: impl IntoIterator<Item = &'a Object>) -> Result<Object> {
        let distinct: OrderedSet<_> = items.into_iter().collect();
        self.nest(Form::Set, distinct.into_iter().cloned().collect(), None)
    }

    /// A map entry.
    pub fn entry(&self, key: Object, value: Object) -> Result<Object> {
        self.nest(Form::Entry, vec![key, value], None)
    }

    /// A later entry replaces an earlier one with the same key, in that one's place.
    pub fn map<'a>(&self, entries: impl IntoIterator<Item = &'a Object>) -> Result<Object> {
        let mut by_key = OrderedMap::default();
        for entry in entries {
            let (key, _) = entry.entry().ok_or_else(|| Error::invalid("a map needs entries"))?;
            by_key.insert(key, entry);
        }
        self.nest(Form::Map, by_key.into_values().cloned().collect(), None)
    }

    /// The tree of these sequences of keys. `depth` keys lead to it.
    fn tree(&self, branches: Vec<&[Object]>, depth: u8) -> Result<Object> {
        check_depth(depth)?;
        let mut by_first = OrderedMap::<&Object, Vec<_>>::default();
        for (first, rest) in branches.into_iter().filter_map(<[Object]>::split_first) {
            by_first.entry(first).or_default().push(rest);
        }
        let entry =
            |(key, rest): (&Object, _)| self.entry(key.clone(), self.tree(rest, depth + 1)?);
        self.nest(Form::Tree, by_first.into_iter().map(entry).collect::<Result<_>>()?, None)
    }

    /// A list, a bag, a map of counts or a tree of paths, from objects and their bulks.
    pub fn collect(&self, form: Form, weighted: Vec<(Object, u64)>) -> Result<Object> {
        let weighted = if form == Form::List {
            weighted
        } else {
            let mut bulks = OrderedMap::<Object, u64>::default();
            weighted.into_iter().for_each(|(item, bulk)| *bulks.entry(item).or_default() += bulk);
            bulks.into_iter().collect()
        };
        let items = match form {
            Form::Map => {
                let entry = |(key, count)| self.entry(key, Number::long(count as i64).into());
                weighted.into_iter().map(entry).collect::<Result<_>>()?
            }
            Form::List | Form::Bag => {
                self.check_len(weighted.iter().map(|(_, bulk)| bulk).sum())?;
                let copies = |(item, bulk)| std::iter::repeat_n(item, bulk as usize);
                weighted.into_iter().flat_map(copies).collect()
            }
            Form::Tree => {
                let branches = weighted.iter().map(|(path, _)| path.unfolded());
                return self.tree(branches.collect::<Result<_>>()?, 0);
            }
            _ => return Err(Error::invalid(format!("traversers do not fold into a {form:?}"))),
        };
        self.nest(form, items, None)
    }
}

fn check_depth(depth: u8) -> Result<()> {
    if depth > MAX_DEPTH {
        return declined(format!("an object nests over {MAX_DEPTH} deep"));
    }
    Ok(())
}

pub(crate) fn check_weight(weight: usize) -> Result<()> {
    if weight > MAX_WEIGHT {
        return declined(format!("one object would take over {} MiB", MAX_WEIGHT >> 20));
    }
    Ok(())
}

/// The items that equality looks at. An edge's property equals any with its key and value.
fn identity(form: Form, items: &[Object]) -> &[Object] {
    if form == Form::EdgeProperty { &items[1..] } else { items }
}

impl PartialEq for Nested {
    fn eq(&self, other: &Self) -> bool {
        if (self.form, self.hash, self.items.len()) != (other.form, other.hash, other.items.len()) {
            return false;
        }
        if matches!(self.form, Form::Set | Form::Bag | Form::Map) {
            let mut surplus = OrderedMap::<&Object, isize>::default();
            self.items.iter().for_each(|item| *surplus.entry(item).or_default() += 1);
            other.items.iter().for_each(|item| *surplus.entry(item).or_default() -= 1);
            return surplus.values().all(|&count| count == 0);
        }
        identity(self.form, &self.items) == identity(other.form, &other.items)
            && self.labels == other.labels
    }
}

impl Eq for Nested {}

impl Hash for Nested {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{answer, int, on_3_7};

    #[test]
    fn equality_is_javas() {
        let scene = on_3_7();
        let [a, b] = [int(1), int(2)];
        assert_ne!(a, Number::long(1).into());
        assert_eq!(Object::from(Number::double(f64::NAN)), Number::double(-f64::NAN).into());
        assert_eq!(scene.set([&a, &b]).unwrap(), scene.set([&b, &a, &b]).unwrap());
        assert_ne!(scene.list([a.clone(), b.clone()]).unwrap(), scene.list([b, a]).unwrap());
    }

    #[test]
    fn nesting_is_bounded_and_charged_while_it_lives() {
        let scene = on_3_7();
        let before = scene.budget.used();
        let deepest = (0..MAX_DEPTH).fold(Object::Null, |inner, _| scene.list([inner]).unwrap());
        assert!(scene.budget.used() > before);
        assert_eq!(answer(scene.list([deepest])), None);
        assert_eq!(scene.budget.used(), before);
    }
}
