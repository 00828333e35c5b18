//! The first batch of a query. Nothing that the host sends is trusted.

use outrigger_kernels::{Backend, Error, Ids, Result, Scratch};
use outrigger_object::Object;
use outrigger_plan::Stage;
use outrigger_proto::{Element, Input};

use crate::batch::{Batch, Domain};
use crate::context::{Context, check_bulk};

pub fn start<B: Backend>(
    context: &Context<B>,
    stages: &[Stage],
    input: Option<&Input>,
) -> Result<Option<Batch<B>>> {
    let Some(input) = input else {
        // A scan multiplies the bulk that reaches it, so it starts from one traverser, never read.
        return match stages.first() {
            Some(Stage::Inject(_) | Stage::Service(..)) => Ok(None),
            _ => Batch::of_objects(context, vec![Object::Null]).map(Some),
        };
    };
    let element = Element::try_from(input.element).map_err(Error::invalid)?;
    let mut indices = Scratch::<u32>::new(&context.budget);
    let mut bulks = Scratch::<u64>::new(&context.budget);
    indices.extend_from_bytes(&input.indices)?;
    bulks.extend_from_bytes(&input.bulks)?;
    if indices.iter().any(|&index| !context.snapshot.holds(element, index)) {
        return Err(Error::invalid("an input traverser is at no element of the snapshot"));
    }
    if bulks.len() != indices.len() || bulks.contains(&0) {
        return Err(Error::invalid("an input traverser has no bulk"));
    }
    let total = check_bulk(bulks.iter().fold(0, |total: u64, &bulk| total.saturating_add(bulk)))?;

    let backend = &context.backend;
    let mut batch = Batch::new(Domain::Elements(element), Ids::List(backend.upload(&indices)?));
    batch.distinct = indices.len() <= 1;
    batch.rows.bulks = (total > bulks.len() as u64).then(|| backend.upload(&bulks)).transpose()?;
    batch.origins = input.origins.then(|| backend.sequence(0, 1, indices.len())).transpose()?;
    Ok(Some(batch))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{context, show};

    #[test]
    fn the_hosts_traversers_are_checked() {
        let context = context();
        let start = |rows: &[u32], bulks: &[u64]| {
            let indices = bytemuck::cast_slice(rows).to_vec().into();
            let bulks = bytemuck::cast_slice(bulks).to_vec().into();
            start(&context, &[], Some(&Input { indices, bulks, ..Input::default() }))
        };
        assert_eq!(show(&context, start(&[3, 0], &[1, 2]).unwrap()), "v3 v0*2");
        for (rows, bulks) in [(&[4][..], &[1][..]), (&[0], &[0]), (&[0, 1], &[1])] {
            assert!(matches!(start(rows, bulks), Err(Error::Invalid(_))), "{rows:?} {bulks:?}");
        }
        assert!(matches!(start(&[0, 1], &[1 << 62, 1 << 62]), Err(Error::Declined(_))));
    }
}
