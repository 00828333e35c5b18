//! From ids to vertices, where no host has looked them up.

use outrigger_graph::{Codec, Value};
use outrigger_kernels::Result;
use outrigger_proto::Element;

use crate::{Number, Object, OrderedMap, Scene};

impl Scene {
    /// The number of each vertex, given as itself or by its id. An integer of any type, or its text,
    /// finds an integer id, and an integer finds the string that spells it.
    pub fn find_vertices(&self, given: &[Object]) -> Result<Vec<Option<u32>>> {
        let own = |object: &Object| {
            if let Object::Element(Element::Vertex, row) = object { Some(*row) } else { None }
        };
        if given.iter().all(|object| own(object).is_some()) {
            return Ok(given.iter().map(own).collect());
        }
        let ids = self.snapshot.vertices.ids()?;
        let keys: Vec<_> = given.iter().map(|id| key_of(&ids.codec, id)).collect();
        let mut rows: OrderedMap<_, _> = keys.iter().flatten().map(|&key| (key, None)).collect();
        let (least, greatest) = (rows.keys().min().copied(), rows.keys().max().copied());
        for row in 0..self.snapshot.vertices.rows() {
            let key = ids.key(row as usize);
            if let Some(found) =
                key.filter(|_| (least..=greatest).contains(&key)).and_then(|key| rows.get_mut(&key))
            {
                *found = Some(row);
            }
        }
        Ok(given
            .iter()
            .zip(keys)
            .map(|(object, key)| own(object).or_else(|| rows[&key?]))
            .collect())
    }
}

fn key_of(codec: &Codec, id: &Object) -> Option<u64> {
    match (id, codec.dictionary.is_some()) {
        (Object::Text(text), true) => codec.key(Value::Text(text)),
        (Object::Text(text), false) if !codec.is_float() => {
            codec.key(Value::Integer(text.parse().ok()?))
        }
        (Object::Number(Number::Integer(id, _)), true) => codec.key(Value::Text(&id.to_string())),
        (Object::Number(Number::Integer(id, _)), false) if !codec.is_float() => {
            codec.key(Value::Integer(*id))
        }
        (Object::Number(number), false) if codec.is_float() => {
            codec.key(Value::Float(number.to_f64()))
        }
        _ => None,
    }
}
