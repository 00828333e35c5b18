//! The elements that a client's ids name. An id of one type also finds the id of another that it spells.

use outrigger_graph::{Snapshot, Value};
use outrigger_kernels::{Budget, Result};
use outrigger_proto::Element;

use crate::syntax::respelt_id;

/// Their rows, in the order given. An id that no element has is passed over.
pub fn find_ids(
    snapshot: &Snapshot,
    budget: &Budget,
    element: Element,
    ids: &[Option<Value>],
) -> Result<Vec<u32>> {
    let id_type = snapshot.table(element).ids()?.codec.value_type;
    let respelt = Vec::from_iter(ids.iter().map(|&id| respelt_id(id?, id_type)));
    let ids = respelt.iter().zip(ids).map(|(respelt, &id)| respelt.as_ref().map_or(id, Value::of));
    Ok(snapshot.find(budget, element, &Vec::from_iter(ids))?.into_iter().flatten().collect())
}
