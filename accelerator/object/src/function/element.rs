//! Reading elements and their properties.

use outrigger_graph::Column;
use outrigger_kernels::Result;
use outrigger_proto::{Element, Function};

use super::{argument, unfit};
use crate::{Form, Object, Scene};

pub fn apply(
    scene: &Scene,
    function: Function,
    object: &Object,
    arguments: &[Object],
) -> Result<Option<Object>> {
    if let Object::Element(kind, row) = *object {
        return of_element(scene, function, kind, row, arguments);
    }
    Ok(Some(match (function, object.items_if(&[Form::VertexProperty, Form::EdgeProperty])) {
        (Function::Element, Some([element, _, _])) => element.clone(),
        (Function::Key, Some([_, key, _])) => key.clone(),
        (Function::Value, Some([_, _, value])) => value.clone(),
        (Function::ByKey, _) if object.form() == Some(Form::Map) => {
            object.get(argument(arguments, 0)?).cloned().unwrap_or(Object::Null)
        }
        _ => return unfit(function),
    }))
}

fn of_element(
    scene: &Scene,
    function: Function,
    kind: Element,
    row: u32,
    arguments: &[Object],
) -> Result<Option<Object>> {
    let snapshot = &scene.snapshot;
    let table = scene.snapshot.table(kind);
    let read = |column: &Column| column.key(row as usize).map(|key| Object::of(&column.codec, key));
    let property = |key: &Object| -> Result<_> { Ok(table.property(key.text()?)?.and_then(read)) };
    match function {
        Function::Id => Ok(read(table.ids()?)),
        Function::Label if kind == Element::Vertex => Ok(read(&snapshot.vertex_labels)),
        Function::Label => {
            Ok(Some(snapshot.topology.labels.get(snapshot.topology.code_of(row)).into()))
        }
        Function::ByKey => property(argument(arguments, 0)?),
        Function::Values | Function::Properties => {
            let form =
                if kind == Element::Vertex { Form::VertexProperty } else { Form::EdgeProperty };
            let mut found = Vec::with_capacity(arguments.len());
            for key in arguments {
                match property(key)? {
                    Some(value) if function == Function::Values => found.push(value),
                    Some(value) => {
                        found.push(scene.nest(
                            form,
                            vec![Object::Element(kind, row), key.clone(), value],
                            None,
                        )?);
                    }
                    None => {}
                }
            }
            scene.list(found).map(Some)
        }
        _ => unfit(function),
    }
}
