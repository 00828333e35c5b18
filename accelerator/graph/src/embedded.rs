//! How a table's embeddings are loaded, moved and patched.

use indexmap::IndexMap;
use outrigger_kernels::{Budget, Error, Result, Scratch};
use outrigger_proto::Element;
use outrigger_vector::NO_ROW;

use crate::raw::RawColumn;
use crate::splice::Splice;
use crate::{Embeddings, EmbeddingsBuilder, Snapshot, Table};

impl RawColumn {
    /// For a table of `len` rows. Each value is the length of a vector in `floats`.
    pub(crate) fn embed(
        self,
        budget: &Budget,
        len: usize,
        earlier: Option<&Embeddings>,
    ) -> Result<Embeddings> {
        let mut builder = EmbeddingsBuilder::new(budget, earlier, self.floats.len())?;
        let mut entries = self.rows_of_values(len)?.zip(self.values.iter()).peekable();
        let mut floats = &self.floats[..];
        for row in 0..len {
            let vector = entries.next_if(|entry| entry.0 == row).map(|(_, &dimension)| {
                floats
                    .split_off(..dimension as usize)
                    .ok_or_else(|| Error::invalid("a vector is cut short"))
            });
            builder.push(vector.transpose()?)?;
        }
        builder.finish()
    }
}

impl Table {
    pub(crate) fn gather_embeddings(
        &self,
        budget: &Budget,
        rows: &[u32],
    ) -> Result<IndexMap<String, Embeddings>> {
        let moved = |vectors: &Embeddings| {
            vectors.patch(budget, Scratch::collect(budget, rows.iter().copied())?, &[], None)
        };
        self.embeddings.iter().map(|(key, vectors)| Ok((key.clone(), moved(vectors)?))).collect()
    }

    /// `None` if neither table has the key.
    pub(crate) fn patch_embeddings(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: &Self,
        cleared: &[u32],
        key: &str,
    ) -> Result<Option<(String, Embeddings)>> {
        let (old, new) = match (self.embeddings.get(key), brought.embeddings.get(key)) {
            (Some(old), new) => (old.clone(), new),
            (None, Some(new)) => (EmbeddingsBuilder::new(budget, None, 0)?.finish()?, Some(new)),
            (None, None) => return Ok(None),
        };
        let is_same = self.embeddings.contains_key(key)
            && splice.moves_nothing(self.len as usize)
            && cleared.iter().all(|&row| old.agrees(row, None, 0))
            && (0..).zip(&splice.places).all(|(row, &place)| old.agrees(place, new, row));
        if is_same {
            return Ok(Some((key.into(), old)));
        }
        let rows =
            (0..self.len).map(|row| if self.embeddings.contains_key(key) { row } else { NO_ROW });
        let mut origins = splice.carry(budget, &Scratch::collect(budget, rows)?, NO_ROW)?;
        cleared.iter().for_each(|&row| origins[row as usize] = NO_ROW);
        Ok(Some((key.into(), old.patch(budget, origins, &splice.places, new)?)))
    }
}

impl Snapshot {
    /// The embeddings under `key`. Declines if no element of this kind has any.
    pub fn embeddings(&self, element: Element, key: &str) -> Result<&Embeddings> {
        let all = &self.table(element).embeddings;
        all.get(key).ok_or_else(|| {
            let kind = if element == Element::Vertex { "vertex" } else { "edge" };
            Error::Declined(format!("no {kind} has the embedding {}", crate::Value::Text(key)))
        })
    }

    /// The embeddings under `key` of the vertices and of the edges, where they have any. Declines if neither has.
    pub fn all_embeddings(&self, key: &str) -> Result<Vec<(Element, &Embeddings)>> {
        let all = [Element::Vertex, Element::Edge]
            .into_iter()
            .filter_map(|element| Some((element, self.table(element).embeddings.get(key)?)));
        let held = Vec::from_iter(all.filter(|(_, vectors)| vectors.count() > 0));
        if held.is_empty() {
            return Err(Error::Declined(format!(
                "no element has the embedding {}",
                crate::Value::Text(key)
            )));
        }
        Ok(held)
    }

    /// The next version, which differs only in these embeddings.
    pub fn with_embeddings(&self, element: Element, key: &str, embeddings: Embeddings) -> Self {
        let mut next = self.of_same_structure();
        let table = if element == Element::Vertex { &mut next.vertices } else { &mut next.edges };
        table.embeddings.insert(key.into(), embeddings);
        next.inherit_indexes(self);
        next
    }

    /// The next version, in which the distinct `rows` have `vector`.
    pub fn with_vector(
        &self,
        budget: &Budget,
        element: Element,
        key: &str,
        rows: &[u32],
        vector: &[f32],
    ) -> Result<Self> {
        let table = self.table(element);
        if table.properties.contains_key(key) || key.is_empty() || key.starts_with('~') {
            return Err(Error::Invalid(format!(
                "{} is a property, or no name for one",
                crate::Value::Text(key)
            )));
        }
        let mut builder = EmbeddingsBuilder::new(budget, table.embeddings.get(key), 0)?;
        for _ in rows {
            if let Some(flaw) = builder.push(Some(vector))? {
                return Err(Error::Invalid(format!("the vector {flaw}")));
            }
        }
        let embeddings = [(key.into(), builder.finish()?)].into();
        let brought =
            Table { len: rows.len() as u32, ids: None, properties: IndexMap::new(), embeddings };
        let splice = Splice::in_place(table.len as usize, table.len as usize, rows.into());
        let patched = table.patch_embeddings(budget, &splice, &brought, &[], key)?;
        Ok(self.with_embeddings(element, key, patched.expect("it was brought").1))
    }
}
