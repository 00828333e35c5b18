//! Which columns hold the ids, the labels and the ends.

use outrigger_tables::{FROM, ID, LABEL, TO};

use crate::text::quoted;
use crate::{Kind, Options, Result};

/// Each role, its flag, and the names that stand for it where there is no better.
const VERTEX_ROLES: [(&str, &str, &[&str]); 2] =
    [(ID, "--id-column", &["id"]), (LABEL, "--label-column", &["label"])];
const EDGE_ROLES: [(&str, &str, &[&str]); 4] = [
    (ID, "--edge-id-column", &[]),
    (LABEL, "--edge-label-column", &["label"]),
    (FROM, "--from-column", &["from", "source", "src"]),
    (TO, "--to-column", &["to", "target", "dst"]),
];

/// The names, with that of each role in its column's place.
pub fn assign(names: &[&str], kind: Kind, options: &Options) -> Result<Vec<String>> {
    let (roles, flags) = if kind == Kind::Vertices {
        (&VERTEX_ROLES[..], &options.vertex_columns[..])
    } else {
        (&EDGE_ROLES[..], &options.edge_columns[..])
    };
    let mut assigned: Vec<String> = names.iter().map(|&name| name.into()).collect();
    let is_plain = !names.iter().any(|name| name.starts_with('~'));
    for (&(role, flag, others), given) in roles.iter().zip(flags) {
        let find = |wanted: &str| {
            names
                .iter()
                .position(|name| *name == wanted)
                .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted)))
        };
        let found = given.as_deref().map_or_else(
            || {
                find(role)
                    .or_else(|| others.iter().filter(|_| is_plain).find_map(|other| find(other)))
            },
            find,
        );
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
