//! Generates the manual's tables of services and options, and tests that the pages have them.
//! With `UPDATE_DOCS=1`, the test rewrites the pages.
//!
//! On a page, a generated part stands between `<!-- generated: NAME -->` and `<!-- end -->`.

use std::path::Path;

use crate::options::{Constant, OptionDefinition, Presence};
use crate::view::View;
use crate::weights::Weights;
use crate::{Definition, SERVICES, VECTOR_SERVICES};

/// The page and the part that describe a service on the graph.
fn place(service: &Definition) -> (&'static str, &'static str) {
    match (service.name, service.columns) {
        ("rpq", _) => ("services.md", "rpq"),
        (_, [("vertex", _), ..]) => ("algorithms.md", "values"),
        (_, [.., ("path", _), _]) => ("algorithms.md", "paths"),
        (name, _) => ("algorithms.md", name),
    }
}

fn is_among(option: &OptionDefinition, group: &[OptionDefinition]) -> bool {
    group.iter().any(|other| other.name == option.name && other.meaning == option.meaning)
}

/// The cells from its name to its meaning.
fn option_cells(option: &OptionDefinition) -> String {
    let default = match option.presence {
        Presence::Required => "required".into(),
        Presence::Optional => String::new(),
        Presence::Default(Constant::Boolean(value)) => format!("`{value}`"),
        Presence::Default(Constant::Long(value)) => format!("`{value}`"),
        Presence::Default(Constant::Double(value)) => format!("`{value:?}`"),
        Presence::Default(Constant::Text(value)) => format!("`{value}`"),
    };
    format!("`{}` | {} | {default} | {}", option.name, option.kind.description(), option.meaning)
}

fn shared_options(group: &[OptionDefinition]) -> String {
    let rows =
        String::from_iter(group.iter().map(|option| format!("| {} |\n", option_cells(option))));
    format!("| Option | Takes | Default | Meaning |\n|---|---|---|---|\n{rows}")
}

/// A table of the services, and one of the options that are not shared.
fn services(all: &[&Definition]) -> String {
    let mut summaries = String::from("| Name | Result |\n|---|---|\n");
    let mut options =
        String::from("| Name | Option | Takes | Default | Meaning |\n|---|---|---|---|---|\n");
    for service in all {
        let is_weighted = service.options().any(|option| is_among(option, Weights::OPTIONS));
        let mark = if is_weighted { " *Weighted.*" } else { "" };
        summaries += &format!("| `{}` | {}{mark} |\n", service.name, service.summary);
        // Only its first row names the service.
        let mut name = format!("`{}`", service.name);
        for option in service.options() {
            if !is_among(option, View::OPTIONS) && !is_among(option, Weights::OPTIONS) {
                options +=
                    &format!("| {} | {} |\n", std::mem::take(&mut name), option_cells(option));
            }
        }
    }
    format!("{summaries}\n{options}")
}

#[test]
fn the_tables_of_the_manual_are_those_of_the_definitions() {
    let mut parts = vec![
        (("algorithms.md", "view"), shared_options(View::OPTIONS)),
        (("algorithms.md", "weights"), shared_options(Weights::OPTIONS)),
        (("vectors.md", "vectors"), services(&Vec::from_iter(VECTOR_SERVICES))),
    ];
    for part in std::collections::BTreeSet::from_iter(SERVICES.iter().map(place)) {
        let members = Vec::from_iter(SERVICES.iter().filter(|service| place(service) == part));
        parts.push((part, services(&members)));
    }
    for ((page, name), tables) in parts {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(page);
        let text = std::fs::read_to_string(&path).unwrap();
        let marker = format!("<!-- generated: {name} -->\n");
        let (before, rest) =
            text.split_once(&marker).unwrap_or_else(|| panic!("docs/{page} lacks {marker}"));
        let (written, after) =
            rest.split_at(rest.find("<!-- end -->").expect("each part has an end"));
        let generated = format!("\n{tables}\n");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, [before, &marker, &generated, after].concat()).unwrap();
        } else {
            assert_eq!(
                written, generated,
                "docs/{page} is stale; run this test with UPDATE_DOCS=1"
            );
        }
    }
}
