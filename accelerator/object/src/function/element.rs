//! Reading elements and their properties.

use outrigger_kernels::Result;
use outrigger_proto::{Element, Function, Token, ValueType};

use super::{argument, integer, unfit};
use crate::holder::Holder;
use crate::{Form, Object, Scene, declined};

/// The bits of TinkerPop's `WithOptions`, and the token that each asks for.
const TOKENS: [(i64, Token); 4] =
    [(1, Token::Id), (2, Token::Label), (4, Token::Key), (8, Token::Value)];

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Option<Object>> {
    let parts = object.items_if(&[Form::VertexProperty, Form::EdgeProperty]);
    Ok(Some(match (function, parts, scene.holder(object)?) {
        (Function::Element, Some([element, ..]), _) => element.clone(),
        (Function::Key, Some([_, key, ..]), _) => key.clone(),
        (Function::Value, Some([_, _, value, ..]), _) => value.clone(),
        (Function::ByKey, ..) if object.form() == Some(Form::Map) => {
            object.get(argument(arguments, 0)?).cloned().unwrap_or(Object::Null)
        }
        (Function::ByKey, _, Some(holder)) => {
            let mut values = holder.values(argument(arguments, 0)?.text()?)?;
            return match values.len() {
                0 | 1 => Ok(values.next()),
                _ => declined(SEVERAL_VALUES),
            };
        }
        (Function::Id, _, Some(holder)) => match holder.id() {
            Object::Opaque(_) if scene.snapshot.is_from_old_plugin => return unfit(function),
            id => id,
        },
        (Function::Label, Some([_, key, _, _]), _) => key.clone(),
        (Function::Label, None, Some(holder)) => label(scene, &holder),
        (Function::Values | Function::Properties, _, Some(holder)) => {
            let mut found = Vec::with_capacity(arguments.len());
            for key in arguments {
                for (value, index) in holder.values(key.text()?)?.zip(0..) {
                    found.push(match function {
                        Function::Values => value,
                        _ => scene.property(object, key, value, index)?,
                    });
                }
            }
            scene.list(found)?
        }
        (Function::PropertyMap | Function::ElementMap, _, Some(holder)) => {
            property_map(scene, function, object, &holder, arguments)?
        }
        _ => return unfit(function),
    }))
}

/// Why `by(key)` declines. The host throws.
pub const SEVERAL_VALUES: &str = "by() meets an element that has several values of its key";

fn label(scene: &Scene, holder: &Holder) -> Object {
    let label = scene.snapshot.label(holder.element, holder.row);
    label.map_or(Object::Null, |label| Object::of_value(label, ValueType::String))
}

/// `valueMap()` and `elementMap()`.
fn property_map(
    scene: &Scene,
    function: Function,
    object: &Object,
    holder: &Holder,
    arguments: &[Object],
) -> Result<Object> {
    let mut entries = token_entries(scene, object, integer(arguments, 0)?)?;
    if let (Function::ElementMap, &Object::Element(Element::Edge, edge)) = (function, object) {
        let topology = &scene.snapshot.topology;
        for (token, ends) in [(Token::In, &topology.targets), (Token::Out, &topology.sources)] {
            let end = Object::Element(Element::Vertex, ends[edge as usize]);
            let tokens = scene.map(&token_entries(scene, &end, !0)?)?;
            entries.push(scene.entry(Object::Token(token), tokens)?);
        }
    }
    let is_vertex = matches!(object, Object::Element(Element::Vertex, _));
    for key in &arguments[1..] {
        let values = holder.values(key.text()?)?;
        let value = match values.len() {
            1.. if is_vertex && function == Function::PropertyMap => Some(scene.list(values)?),
            2.. if function == Function::PropertyMap => Some(scene.list(values)?),
            // Each value replaces the one before it.
            _ => values.last(),
        };
        entries.extend(value.map(|value| scene.entry(key.clone(), value)).transpose()?);
    }
    scene.map(&entries)
}

/// An element has an id and a label, and a vertex property an id, a key and a value.
fn token_entries(scene: &Scene, object: &Object, wanted: i64) -> Result<Vec<Object>> {
    let mut entries = Vec::new();
    for (_, token) in TOKENS.into_iter().filter(|(bit, _)| wanted & bit != 0) {
        let function = match (token, object.form()) {
            (Token::Id, _) => Function::Id,
            (Token::Label, None) => Function::Label,
            (Token::Key, Some(_)) => Function::Key,
            (Token::Value, Some(_)) => Function::Value,
            _ => continue,
        };
        let value = apply(scene, function, object, &[])?.unwrap_or(Object::Null);
        entries.push(scene.entry(Object::Token(token), value)?);
    }
    Ok(entries)
}
