//! Runs the files in `cases/`, or with `UPDATE_CASES` set, rewrites what they expect.
//!
//! README.md beside this crate gives the format. A case depends on nothing but its file's settings.

mod file;
mod graphs;
mod hosted;
mod print;
mod standalone;

use std::path::PathBuf;
use std::{env, fs};

use outrigger_proto::{Database, Rule};

use crate::file::{Case, CaseFile};

fn paths() -> Vec<PathBuf> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/cases");
    let mut paths = Vec::from_iter(fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()));
    paths.sort();
    paths
}

/// The lines that a case gives now.
fn outcome(file: &CaseFile, case: &Case) -> Vec<String> {
    let snapshot = graphs::named(file.setting("graph").expect("a file names its graph"));
    match file.setting("dialect").unwrap_or("standalone") {
        "standalone" => standalone::run(&snapshot, case),
        "tinkergraph" => hosted::run(&snapshot, case, Database::Tinkergraph),
        "janusgraph" => hosted::run(&snapshot, case, Database::Janusgraph),
        other => panic!("there is no dialect {other}"),
    }
}

#[test]
fn every_case_gives_what_its_file_expects() {
    let is_update = env::var_os("UPDATE_CASES").is_some();
    let wanted = env::var("CASES").unwrap_or_default();
    let mut paths = paths();
    paths.retain(|path| path.file_name().unwrap().to_string_lossy().contains(&wanted));
    assert!(!paths.is_empty(), "no file of cases has {wanted:?} in its name");

    let mut failures = Vec::new();
    for path in paths {
        let mut file = CaseFile::parse(&fs::read_to_string(&path).unwrap());
        let outcomes = Vec::from_iter(file.cases.iter().map(|case| outcome(&file, case)));
        for (case, actual) in file.cases.iter_mut().zip(outcomes) {
            if case.expected != actual && !is_update {
                failures.push(format!(
                    "{}:{}: {}\n  expected:\n    {}\n  actual:\n    {}",
                    path.display(),
                    case.line,
                    case.query,
                    case.expected.join("\n    "),
                    actual.join("\n    ")
                ));
            }
            case.expected = actual;
        }
        if is_update {
            fs::write(&path, file.to_string()).unwrap();
        }
    }
    assert!(
        failures.is_empty(),
        "{}\n{} cases differ; if they should, run `make update-cases`",
        failures.join("\n"),
        failures.len()
    );
}

#[test]
fn every_rule_has_a_case_that_switches_it_off() {
    let cases = include_str!("../cases/rules.txt");
    for rule in Rule::all() {
        assert!(cases.contains(&format!("'outrigger.rules.off','{}'", rule.name())), "{rule:?}");
    }
}
