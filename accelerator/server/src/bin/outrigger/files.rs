//! The flags that name files, and the reading of those.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use outrigger_engine::{Error, guard};
use outrigger_files::{Kind, Options, Table, files_at};

use crate::Outcome;

const BAR_STEPS: u64 = 1000;

#[derive(Args)]
#[command(next_help_heading = "Files")]
pub struct Files {
    /// A table of vertices, or a folder of them. May be repeated. With none, they are those that the edges name.
    #[arg(long, value_name = "PATH")]
    vertices: Vec<PathBuf>,
    /// A table or a list of edges, a whole graph, or a folder of those. May be repeated.
    #[arg(long, value_name = "PATH")]
    edges: Vec<PathBuf>,
    /// The column of the vertices' ids [default: ~id].
    #[arg(long, value_name = "NAME")]
    id_column: Option<String>,
    /// That of their labels [default: ~label].
    #[arg(long, value_name = "NAME")]
    label_column: Option<String>,
    /// That of the edges' ids [default: ~id].
    #[arg(long, value_name = "NAME")]
    edge_id_column: Option<String>,
    /// That of their labels [default: ~label].
    #[arg(long, value_name = "NAME")]
    edge_label_column: Option<String>,
    /// That of the vertices that they leave [default: ~from].
    #[arg(long, value_name = "NAME")]
    from_column: Option<String>,
    /// That of the vertices that they reach [default: ~to].
    #[arg(long, value_name = "NAME")]
    to_column: Option<String>,
    /// Of text with no byte-order mark, such as windows-1252 [default: utf-8].
    #[arg(long)]
    encoding: Option<String>,
    /// Read 1,5 as one and a half.
    #[arg(long)]
    decimal_comma: bool,
}

/// Drawn only on a terminal, and gone when it is dropped.
pub fn progress_bar(task: String) -> impl Fn(f64) + Send + 'static {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}% {elapsed}")
        .map(|style| style.progress_chars("=> "));
    let bar = ProgressBar::new(BAR_STEPS)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(task);
    bar.enable_steady_tick(Duration::from_millis(200));
    move |share| bar.set_position((share * BAR_STEPS as f64) as u64)
}

impl Files {
    pub fn are_given(&self) -> bool {
        !self.vertices.is_empty() || !self.edges.is_empty()
    }

    /// Gives `take` each table, with the name of its file.
    pub fn read(&self, mut take: impl FnMut(&str, Table) -> Outcome) -> Outcome {
        let options = Options {
            vertex_columns: [&self.id_column, &self.label_column].map(Clone::clone),
            edge_columns: [
                &self.edge_id_column,
                &self.edge_label_column,
                &self.from_column,
                &self.to_column,
            ]
            .map(Clone::clone),
            encoding: self.encoding.clone(),
            decimal_comma: self.decimal_comma,
        };
        outrigger_engine::silence_panics();
        let mut files = Vec::new();
        for (paths, kind) in [(&self.vertices, Kind::Vertices), (&self.edges, Kind::Edges)] {
            for path in paths {
                files.extend(files_at(path)?.into_iter().map(|file| (file, kind)));
            }
        }
        for (path, kind) in files {
            let name = path.display().to_string();
            // Parquet's and Arrow's readers panic at some damaged files.
            let tables = guard(|| {
                Ok(outrigger_files::read(
                    &path,
                    kind,
                    &options,
                    &progress_bar(format!("reading {name}")),
                ))
            });
            let tables =
                tables.map_err(|cause: Error| format!("{name}: it is damaged ({cause})"))??;
            for table in tables {
                table.warnings.iter().for_each(|warning| eprintln!("warning: {name}: {warning}"));
                take(&name, table)?;
            }
        }
        Ok(())
    }
}
