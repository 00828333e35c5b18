//! The order in which `order()` puts objects of any types.

use std::cell::Cell;
use std::cmp::Ordering;

use outrigger_graph::compare_utf16;
use outrigger_kernels::{Result, Scratch};
use outrigger_proto::{Element, Token, ValueType};

use crate::{Form, Nested, Object, Scene, declined};

impl Scene {
    /// Keys that order as `objects` do, and are equal where they tie.
    pub fn ranks(&self, objects: &[Object]) -> Result<Scratch<u32>> {
        let sorter = Sorter { scene: self, is_doubtful: Cell::new(false) };
        // A token that is not inside another object sorts as its name.
        let names = ["id", "label", "IN", "OUT", "key", "value"].map(Object::from);
        let at = |at: &u32| match &objects[*at as usize] {
            Object::Token(token) => &names[*token as usize],
            object => object,
        };
        let order = |a: &u32, b: &u32| sorter.order(at(a), at(b));
        let mut sorted = Scratch::collect(&self.budget, 0..objects.len() as u32)?;
        sorted.sort_unstable_by(order);
        let mut ranks = Scratch::zeroed(&self.budget, objects.len())?;
        for (equal, rank) in sorted.chunk_by(|a, b| order(a, b).is_eq()).zip(0..) {
            equal.iter().for_each(|&at| ranks[at as usize] = rank);
        }
        if sorter.is_doubtful.get() {
            return declined(
                "the host sorts some of these objects by what the engine does not hold",
            );
        }
        Ok(ranks)
    }
}

impl Object {
    /// The place of its type in a sort. Objects of different places never compare under a predicate.
    pub(crate) fn type_rank(&self, is_3_7: bool) -> u8 {
        match self {
            Self::Null => 0,
            Self::Boolean(_) => 1,
            Self::Number(_) => 2,
            Self::Text(_) => 4,
            Self::Element(Element::Vertex, _) => 6,
            Self::Element(Element::Edge, _) => 7,
            Self::Nested(nested) => match nested.form {
                Form::VertexProperty => 8,
                Form::EdgeProperty => 9,
                Form::Path => 10,
                Form::Set | Form::Bag => 11,
                Form::List => 12,
                Form::Map | Form::Tree => 13,
                Form::Entry => 14,
            },
            Self::Ordinal(value) => match value.value_type() {
                ValueType::Date if is_3_7 => 3,
                ValueType::OffsetDateTime if !is_3_7 => 3,
                ValueType::Uuid => 5,
                // TinkerPop knows none of the rest, and sorts them by the names of their classes.
                ValueType::Character => 20,
                ValueType::Instant => 21,
                ValueType::LocalDate => 22,
                ValueType::LocalDateTime => 23,
                ValueType::OffsetDateTime => 24,
                ValueType::Date => 25,
                _ => 27,
            },
            Self::Token(_) => 26,
            Self::Opaque(_) => 28,
        }
    }
}

/// Direction comes before T, and each has its own order.
const TOKEN_ORDER: [Token; 6] =
    [Token::Out, Token::In, Token::Label, Token::Id, Token::Key, Token::Value];

/// A total order, which notes where the host's may differ.
struct Sorter<'a> {
    scene: &'a Scene,
    is_doubtful: Cell<bool>,
}

impl Sorter<'_> {
    fn order(&self, a: &Object, b: &Object) -> Ordering {
        self.doubt_if(matches!((a, b), (Object::Opaque(_), _) | (_, Object::Opaque(_))) && a != b);
        let rank = |object: &Object| object.type_rank(self.scene.is_3_7());
        rank(a).cmp(&rank(b)).then_with(|| match (a, b) {
            (Object::Boolean(a), Object::Boolean(b)) => a.cmp(b),
            (Object::Number(a), Object::Number(b)) => {
                self.doubt_if(Some(a.exact_order(*b)) != a.order(*b).ok());
                a.exact_order(*b)
            }
            (Object::Text(a), Object::Text(b)) => compare_utf16(a, b),
            (Object::Ordinal(a), Object::Ordinal(b)) => a.order(*b),
            (&Object::Element(kind, a), &Object::Element(_, b)) => {
                match self.scene.snapshot.table(kind).held_ids() {
                    Some(ids) if ids.codec.is_ordered() => {
                        let key = |row: u32| ids.key(row as usize).map(|it| ids.codec.sort_key(it));
                        key(a).cmp(&key(b))
                    }
                    _ => self.order(
                        &self.scene.holder_of(kind, a).id(),
                        &self.scene.holder_of(kind, b).id(),
                    ),
                }
            }
            (Object::Token(a), Object::Token(b)) => {
                let place = |token| TOKEN_ORDER.iter().position(|other| other == token);
                place(a).cmp(&place(b))
            }
            _ if a.form() == Some(Form::VertexProperty) => {
                let id = |object| self.scene.holder(object).ok().flatten().map(|it| it.id());
                let ids = id(a).zip(id(b));
                self.doubt_if(ids.is_none());
                ids.map_or(Ordering::Equal, |(a, b)| self.order(&a, &b))
            }
            (Object::Nested(a), Object::Nested(b)) => self.order_nested(a, b),
            _ => Ordering::Equal,
        })
    }

    fn order_nested(&self, a: &Nested, b: &Nested) -> Ordering {
        match a.form {
            Form::Set | Form::Bag | Form::Map => self.order_items(&self.sorted(a), &self.sorted(b)),
            Form::EdgeProperty => self.order_items(&a.items[1..], &b.items[1..]),
            _ => self.order_items(&a.items, &b.items),
        }
    }

    fn sorted(&self, nested: &Nested) -> Vec<Object> {
        let mut items = nested.items.to_vec();
        items.sort_by(|a, b| self.order(a, b));
        items
    }

    fn order_items(&self, a: &[Object], b: &[Object]) -> Ordering {
        let mut orders = a.iter().zip(b).map(|(a, b)| self.order(a, b));
        orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
    }

    fn doubt_if(&self, is_doubtful: bool) {
        self.is_doubtful.set(self.is_doubtful.get() || is_doubtful);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Number;
    use crate::testing::{answer, int, on_3_7};

    #[test]
    fn objects_rank_by_type_then_value_and_vertices_by_id() {
        let scene = on_3_7();
        let objects = [
            scene.list([int(0)]).unwrap(),
            Object::Element(Element::Vertex, 0),
            Object::Element(Element::Vertex, 1),
            "\u{ff5e}".into(),
            "😀".into(),
            Number::double(1.0).into(),
            int(1),
            Object::Boolean(true),
            Object::Null,
        ];
        assert_eq!(*scene.ranks(&objects).unwrap(), [7, 6, 5, 4, 3, 2, 2, 1, 0]);
    }

    #[test]
    fn numbers_that_the_host_rounds_together_decline() {
        let objects =
            [Number::long((1 << 53) + 1).into(), Number::double((1u64 << 53) as f64).into()];
        assert!(answer(on_3_7().ranks(&objects)).is_none());
    }
}
