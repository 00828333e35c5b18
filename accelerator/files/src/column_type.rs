//! The types that a text file may declare, and their names.

use std::str::FromStr;

use crate::Result;
use crate::text::quoted;

/// The primitive numbers come first, from narrow to wide: widening relies on this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ColumnType {
    Byte,
    Short,
    Int,
    Long,
    Float,
    Double,
    Boolean,
    String,
    Decimal,
    Uuid,
    /// ISO 8601. The cells tell whether they are dates, times with no zone, or instants.
    Date,
    /// The same, for values that GraphSON keeps apart from instants.
    LocalDate,
    LocalDateTime,
    /// Instants, as milliseconds since 1970.
    Milliseconds,
}

impl FromStr for ColumnType {
    type Err = String;

    fn from_str(name: &str) -> Result<Self> {
        Ok(match name.trim().to_lowercase().as_str() {
            "byte" => Self::Byte,
            "short" => Self::Short,
            "int" | "integer" => Self::Int,
            "long" => Self::Long,
            "float" => Self::Float,
            "double" => Self::Double,
            "bool" | "boolean" => Self::Boolean,
            "string" => Self::String,
            "decimal" => Self::Decimal,
            "uuid" => Self::Uuid,
            "date" | "datetime" => Self::Date,
            _ => {
                return Err(format!(
                    "{} is not a type; allowed: string, bool, byte, short, int, long, float, double, \
                     decimal, date, datetime, uuid",
                    quoted(name)
                ));
            }
        })
    }
}

/// What follows the colon in a header of Amazon Neptune's CSV: `Int`, `Int(single)` or `Int(set)[]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Declaration {
    pub column_type: ColumnType,
    /// Whether a cell has several values, with `;` between them.
    pub is_array: bool,
    /// Whether equal values of a cell count once. Neptune has only sets, so that is the default.
    pub is_set: bool,
}

impl FromStr for Declaration {
    type Err = String;

    fn from_str(written: &str) -> Result<Self> {
        let is_array = written.contains("[]");
        let rest = written.replacen("[]", "", 1);
        let (name, cardinality) = match rest.trim_end().strip_suffix(')') {
            Some(open) if let Some(parts) = open.split_once('(') => parts,
            _ => (rest.as_str(), "set"),
        };
        let is_set = match cardinality.trim().to_lowercase().as_str() {
            "single" if is_array => {
                return Err(format!("{} is both single and an array", quoted(written)));
            }
            "single" | "set" => true,
            "list" => false,
            _ => {
                let given = quoted(cardinality);
                return Err(format!("{given} is not a cardinality; allowed: single, set, list"));
            }
        };
        Ok(Self { column_type: name.parse()?, is_array, is_set })
    }
}
