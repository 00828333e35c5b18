//! Finds the columns that hold ids, labels and the ends of edges, and gives them their `~` names.
//!
//! A column that the options name comes first, then the `~` name itself. Common names such as
//! `source` count only in a header that has no `~` name at all.

use outrigger_tables::{FROM, ID, LABEL, TO};

use crate::text::quoted;
use crate::{Kind, Options, Result};

/// Each role's `~` name, its flag and its common names, in the order of the columns in [`Options`].
const VERTEX_ROLES: [(&str, &str, &[&str]); 2] =
    [(ID, "--id-column", &["id"]), (LABEL, "--label-column", &["label"])];
const EDGE_ROLES: [(&str, &str, &[&str]); 4] = [
    (ID, "--edge-id-column", &[]),
    (LABEL, "--edge-label-column", &["label"]),
    (FROM, "--from-column", &["from", "source", "src"]),
    (TO, "--to-column", &["to", "target", "dst"]),
];

/// `names`, with the column of each role renamed. Fails if a required role has no column.
pub fn assign(names: &[&str], kind: Kind, options: &Options) -> Result<Vec<String>> {
    let roles = if kind == Kind::Vertices { &VERTEX_ROLES[..] } else { &EDGE_ROLES[..] };
    let find = |wanted: &str| {
        let exact = names.iter().position(|name| *name == wanted);
        exact.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
    };
    let has_role_names = names.iter().any(|name| name.starts_with('~'));
    let mut assigned: Vec<String> = names.iter().map(|&name| name.into()).collect();
    for (&(role, flag, common_names), given) in roles.iter().zip(options.columns(kind)) {
        let found = match given {
            Some(given) => find(given),
            None if has_role_names => find(role),
            None => common_names.iter().find_map(|name| find(name)),
        };
        let is_needed =
            given.is_some() || role == FROM || role == TO || (role, kind) == (ID, Kind::Vertices);
        match found {
            Some(at) => assigned[at] = role.into(),
            None if is_needed => {
                let have =
                    Vec::from_iter(names.iter().take(20).map(|name| quoted(name))).join(", ");
                return Err(format!(
                    "it has no column {}, but {have}; name one with {flag}",
                    given.as_deref().unwrap_or(role)
                ));
            }
            None => {}
        }
    }
    Ok(assigned)
}
