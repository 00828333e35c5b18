//! Divides a case as for a host in `force` mode: the runs with their plans, and the reasons.

use outrigger_graph::Snapshot;
use outrigger_gremlin::{Target, divide};
use outrigger_plan::{Choices, Source, optimise};
use outrigger_proto::{BoundRun, Database};

use crate::file::Case;
use crate::graphs::BUDGET;

pub fn run(snapshot: &Snapshot, case: &Case, database: Database) -> Vec<String> {
    let target = Target { snapshot, budget: &BUDGET, has_label_sets: false };
    let reply = match divide(&case.query, database, target) {
        Ok(reply) => reply,
        Err(mistake) => return vec![format!("refused: {mistake}")],
    };
    let runs = reply.runs.iter().map(|run| (run.start, run.end, "engine", plan(snapshot, run)));
    let declined = reply.declined.into_iter().map(|it| (it.start, it.end, "host", it.reason));
    let mut parts = Vec::from_iter(runs.chain(declined));
    parts.sort();
    parts.iter().map(|(start, end, side, text)| format!("{start}..{end} {side}: {text}")).collect()
}

fn plan(snapshot: &Snapshot, run: &BoundRun) -> String {
    let source = Source {
        ordered: run.input_is_ordered,
        origins: run.keeps_origins,
        element: run.input.map(|_| run.input()),
        rows: 1,
    };
    match optimise(run.plan.clone().unwrap(), source, snapshot, &Choices::default()) {
        Ok(planned) => Vec::from_iter(planned.stages.iter().map(ToString::to_string)).join(" "),
        Err(error) => format!("error: {error}"),
    }
}
