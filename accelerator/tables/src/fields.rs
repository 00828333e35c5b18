//! What a field's metadata says, where its Arrow type does not.

use arrow_schema::{DataType, Field};

/// The storage of the extension `arrow.uuid`.
pub const UUID: DataType = DataType::FixedSizeBinary(16);

/// On a column of lists: `values` or `vector`.
pub const LIST_MEANING: &str = "outrigger.list";

/// The key of the embeddings, where a service is given no other.
const DEFAULT_EMBEDDING: &str = "embedding";

/// A nullable field, marked as a UUID if it is one.
pub fn field(name: &str, data_type: &DataType) -> Field {
    let field = Field::new(name, data_type.clone(), true);
    if *data_type != UUID {
        return field;
    }
    field.with_metadata([("ARROW:extension:name", "arrow.uuid"), ("ARROW:extension:metadata", "")])
}

/// The field of a property. A list in it is that key's values, and never a vector.
pub fn property_field(name: &str, data_type: &DataType) -> Field {
    match data_type {
        DataType::List(_) | DataType::LargeList(_) => {
            field(name, data_type).with_metadata([(LIST_MEANING, "values")])
        }
        _ => field(name, data_type),
    }
}

/// Whether a column holds vectors. `None` for lists of integers or decimals, which depend on
/// their key and their lengths, and for what is no list of numbers.
pub fn holds_vectors(field: &Field) -> Option<bool> {
    let (item, is_fixed) = match field.data_type() {
        DataType::FixedSizeList(item, _) => (item, true),
        DataType::List(item) | DataType::LargeList(item) => (item, false),
        _ => return None,
    };
    match field.metadata().get(LIST_MEANING).map(AsRef::as_ref) {
        _ if !item.data_type().is_numeric() => None,
        Some(meaning @ ("values" | "vector")) => Some(meaning == "vector"),
        _ => (is_fixed || item.data_type().is_floating() || field.name() == DEFAULT_EMBEDDING)
            .then_some(true),
    }
}
