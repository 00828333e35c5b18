//! Runs a case as a sidecar runs text: it is translated, optimised and executed, with no host.

use std::sync::{Arc, LazyLock};

use outrigger_engine::{Cancel, Engine, Result, Settings};
use outrigger_exec::{Fetched, Rows};
use outrigger_graph::{Snapshot, Value};
use outrigger_gremlin::{Bindings, Field, Output, Target, Translated, translate};
use outrigger_object::{Object, Scene};
use outrigger_plan::{Choices, Source, optimise};
use outrigger_proto::{Device, Input, Query, Semantics};

use crate::file::Case;
use crate::graphs::BUDGET;
use crate::print::Printer;

const SEED: u64 = 1;

static ENGINE: LazyLock<Engine> = LazyLock::new(|| {
    let settings = Settings {
        memory: None,
        memory_setting: "cases",
        threads: Some(2),
        device: Device::Cpu,
        cuda: Default::default(),
    };
    Engine::new(&settings).unwrap()
});

pub fn run(snapshot: &Arc<Snapshot>, case: &Case) -> Vec<String> {
    let target = Target { snapshot, budget: &BUDGET, has_label_sets: false };
    let translated = match translate(&case.query, &Bindings::new(), target) {
        Ok(translated) => translated,
        Err(mistake) => return vec![format!("refused: {mistake}")],
    };
    let mut lines = Vec::new();
    let printer = Printer { snapshot, is_ordered: case.is_ordered };
    let outcome = plan(snapshot, &translated).and_then(|plan| {
        lines = plan;
        results(snapshot, translated, printer)
    });
    lines.extend(outcome.unwrap_or_else(|error| vec![format!("error: {error}")]));
    lines
}

fn plan(snapshot: &Snapshot, translated: &Translated) -> Result<Vec<String>> {
    let source =
        translated.starts.as_ref().map_or_else(Source::default, |(element, rows)| Source {
            ordered: rows.len() > 1,
            origins: false,
            element: Some(*element),
            rows: rows.len(),
        });
    let planned = optimise(translated.plan.clone(), source, snapshot, &Choices::default())?;
    let stages = String::from_iter(planned.stages.iter().map(|stage| format!(" {stage}")));
    let rules = String::from_iter(planned.rules.iter().map(|rule| format!(" {}", rule.name())));
    let mut lines = vec![format!("plan:{stages}")];
    lines.extend((!rules.is_empty()).then(|| format!("rules:{rules}")));
    Ok(lines)
}

fn results(snapshot: &Arc<Snapshot>, text: Translated, printer: Printer) -> Result<Vec<String>> {
    let input = text.starts.map(|(element, rows)| Input {
        element: element.into(),
        indices: bytemuck::cast_slice(&rows).to_vec().into(),
        bulks: 1u64.to_le_bytes().repeat(rows.len()).into(),
        ordered: rows.len() > 1,
        origins: false,
    });
    let query = Query { plan: Some(text.plan), input, seed: SEED, ..Query::default() };
    let mut cursor =
        ENGINE.query_snapshot(snapshot.clone(), query, BUDGET.clone(), Cancel::default())?;
    let scene = Scene::new(snapshot.clone(), BUDGET.clone(), Semantics::Tinkerpop37, SEED);
    let mut results = Vec::new();
    while let Some(fetched) = cursor.next_columns()? {
        for row in 0..fetched.len {
            let printed = match &text.output {
                Output::Fields(fields) => record(&scene, fields, &fetched, row, printer)?,
                _ => printer.object(&object(&fetched.rows, row)),
            };
            results.push((printed, fetched.bulks.as_ref().map_or(1, |bulks| bulks[row])));
        }
    }
    if let Output::Counts(_) = text.output {
        let entries = results.iter().map(|(key, count)| format!("{key}: {count}L"));
        results = vec![(printer.unordered(entries.collect()), 1)];
    }
    Ok(printer.lines(results))
}

/// The map that a row's history stands for.
fn record(
    scene: &Scene,
    fields: &[Field],
    fetched: &Fetched,
    row: usize,
    printer: Printer,
) -> Result<String> {
    let saved = |slot| {
        let entry = fetched.history.iter().rfind(|entry| entry.0 == slot);
        object(&entry.expect("a result has each of its fields").1, row)
    };
    let mut entries = Vec::new();
    for field in fields {
        let flag = field.saved.presence_slot;
        if flag == 0 || saved(flag).value() != Some(Value::Integer(0)) {
            let key = printer.object(&scene.decode(&field.key)?);
            entries.push(format!("{key}: {}", printer.object(&saved(field.saved.slot))));
        }
    }
    Ok(printer.unordered(entries))
}

fn object(rows: &Rows, row: usize) -> Object {
    match rows {
        Rows::Elements(numbers, element) => Object::Element(*element, numbers[row]),
        Rows::Values(keys, codec) => Object::of(codec, keys[row]),
        Rows::Objects(objects) => objects[row].clone(),
    }
}
