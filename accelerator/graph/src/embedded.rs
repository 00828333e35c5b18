//! How a table's embeddings are loaded, moved and patched.

use indexmap::IndexMap;
use outrigger_kernels::{Budget, Error, Result};
use outrigger_proto::Element;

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
        self.embeddings
            .iter()
            .map(|(key, it)| Ok((key.clone(), it.gather(budget, rows)?)))
            .collect()
    }

    /// `None` if neither table has the key.
    pub(crate) fn patch_embeddings(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: &Self,
        key: &str,
    ) -> Result<Option<(String, Embeddings)>> {
        let (old, new) = match (self.embeddings.get(key), brought.embeddings.get(key)) {
            (Some(old), new) => (old.clone(), new),
            (None, Some(new)) => (EmbeddingsBuilder::new(budget, None, 0)?.finish()?, Some(new)),
            (None, None) => return Ok(None),
        };
        Ok(Some((key.into(), old.patch(budget, splice.len, splice.places, splice.cleared, new)?)))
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
        let brought = Table { embeddings, ..Table::of(rows.len() as u32, None, IndexMap::new()) };
        let splice = Splice::writing(table.len as usize, rows);
        let patched = table.patch_embeddings(budget, &splice, &brought, key)?;
        Ok(self.with_embeddings(element, key, patched.expect("it was brought").1))
    }
}
