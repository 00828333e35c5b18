//! The order in which `order()` puts objects of any types.

use std::cell::Cell;
use std::cmp::Ordering;

use outrigger_graph::compare_utf16;
use outrigger_kernels::{Result, Scratch};

use crate::{Form, Nested, Object, Scene, declined};

impl Scene {
    /// Keys that order as `objects` do, and are equal where they tie.
    pub fn ranks(&self, objects: &[Object]) -> Result<Scratch<u32>> {
        let sorter = Sorter { scene: self, is_doubtful: Cell::new(false) };
        // A token that is not inside another object sorts as its name.
        let names = ["id", "label", "IN", "OUT"].map(Object::from);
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

/// A total order, which notes where the host's may differ.
struct Sorter<'a> {
    scene: &'a Scene,
    is_doubtful: Cell<bool>,
}

impl Sorter<'_> {
    fn order(&self, a: &Object, b: &Object) -> Ordering {
        a.type_rank().cmp(&b.type_rank()).then_with(|| match (a, b) {
            (Object::Boolean(a), Object::Boolean(b)) => a.cmp(b),
            (Object::Number(a), Object::Number(b)) => {
                self.doubt_if(a.exact_order(*b) != a.order(*b));
                a.exact_order(*b)
            }
            (Object::Text(a), Object::Text(b)) => compare_utf16(a, b),
            (Object::Element(kind, a), Object::Element(_, b)) => {
                let ids = self.scene.snapshot.table(*kind).ids().ok();
                self.doubt_if(ids.is_none());
                ids.map_or(Ordering::Equal, |ids| ids.key(*a as usize).cmp(&ids.key(*b as usize)))
            }
            // Direction comes before T, OUT before IN, and the label before the id.
            (Object::Token(a), Object::Token(b)) => b.cmp(a),
            (Object::Nested(a), Object::Nested(b)) => self.order_nested(a, b),
            _ => Ordering::Equal,
        })
    }

    fn order_nested(&self, a: &Nested, b: &Nested) -> Ordering {
        match a.form {
            Form::Set | Form::Bag | Form::Map => self.order_items(&self.sorted(a), &self.sorted(b)),
            Form::EdgeProperty => self.order_items(&a.items[1..], &b.items[1..]),
            _ => {
                // By their own ids.
                self.doubt_if(a.form == Form::VertexProperty && a != b);
                self.order_items(&a.items, &b.items)
            }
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
    use outrigger_proto::Element;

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
