//! `outrigger query` and `outrigger explain`.

use clap::Args;
use futures::FutureExt;
use outrigger_engine::Cancel;
use outrigger_files::Kind;
use outrigger_proto::Element;
use outrigger_server::{Job, Request};
use outrigger_tables::{Part, Upload};
use serde_json::Value;

use crate::Outcome;
use crate::files::Files;
use crate::print::{Format, Style};
use crate::remote::Connection;
use crate::serve::EngineOptions;

/// The name of the graph that files make.
const LOCAL_GRAPH: &str = "files";

#[derive(Args)]
pub struct Options {
    /// The traversal, such as 'g.V().count()'.
    gremlin: String,
    /// Gives a name in the traversal a value, which is JSON or else a string. May be repeated.
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_binding)]
    bind: Vec<(String, Value)>,
    /// The graph of a sidecar to ask, if no file is given.
    #[arg(long)]
    graph: Option<String>,
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    connection: Connection,
}

fn parse_binding(text: &str) -> Result<(String, Value), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.into(), serde_json::from_str(value).unwrap_or_else(|_| value.into())))
}

pub fn query(options: Options) -> Outcome {
    if options.files.are_given() {
        let answer = options.local_job()?.answer()?;
        return options.style.batches(&answer.schema, answer.batches.map(|batch| Ok(batch?)));
    }
    let (schema, batches) = options.connection.open()?.get(options.ticket()?)?;
    options.style.batches(&schema, batches)
}

pub fn explain(options: Options) -> Outcome {
    let report = match options.files.are_given() {
        true => options.local_job()?.explain()?,
        false => options.connection.open()?.act("explain", &options.ticket()?)?,
    };
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    if options.style.format == Format::Json {
        println!("{report}");
        return Ok(());
    } else if options.style.format == Format::Table {
        let rules = Vec::from_iter(report["rules"].as_array().into_iter().flatten().map(text));
        println!("device: {}\nrules: {}\n", text(&report["device"]), rules.join(", "));
    }
    options.style.objects(&["operator", "estimatedRows", "rows", "millis"], &report["operators"])
}

impl Options {
    fn request(&self, graph: &str) -> Request {
        Request::query(graph, &self.gremlin, self.bind.iter().cloned().collect())
    }

    fn ticket(&self) -> Outcome<String> {
        let graph = self
            .graph
            .as_deref()
            .ok_or("name files with --edges, or a sidecar's graph with --graph")?;
        Ok(serde_json::to_string(&self.request(graph))?)
    }

    fn local_job(&self) -> Outcome<Job> {
        let engine = self.engine.start("--memory")?;
        let mut upload = Upload::default();
        self.files.read(|name, table| {
            let element =
                if table.kind == Kind::Vertices { Element::Vertex } else { Element::Edge };
            let mut part = Part::new(engine.budget(), element, name, &table.schema)?;
            table.batches.iter().try_for_each(|batch| part.push(batch))?;
            upload.put(part);
            Ok(())
        })?;
        let cancel = Cancel::default();
        let graph_lock = engine.lock_graph(LOCAL_GRAPH).now_or_never();
        let graph_lock = graph_lock.expect("nothing else uses this engine")?;
        graph_lock.publish(&cancel, || upload.build(engine.budget(), &cancel))?;
        Ok(Job::new(&engine, self.request(LOCAL_GRAPH), usize::MAX, cancel)?)
    }
}
