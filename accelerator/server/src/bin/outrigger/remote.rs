//! A sidecar, as the command line reaches it: `outrigger load` and `outrigger graphs`.

use arrow_array::RecordBatch;
use arrow_flight::decode::{DecodedPayload, FlightDataDecoder};
use arrow_flight::encode::FlightDataEncoderBuilder;
use arrow_flight::error::FlightError;
use arrow_flight::{Action, FlightDescriptor, Ticket};
use arrow_schema::SchemaRef;
use clap::Args;
use futures::{StreamExt, TryStreamExt, stream};
use outrigger_files::{Kind, Table};
use outrigger_wire::{Address, Client, UPLOAD_HEADER, without_heartbeats};
use serde_json::Value;
use tokio::runtime::Runtime;
use tonic::{Code, Request, Status};

use crate::Outcome;
use crate::files::{Files, progress_bar};
use crate::print::Style;

const DEFAULT_ENDPOINT: &str = "grpc://127.0.0.1:8815";

#[derive(Args)]
#[command(next_help_heading = "Sidecar")]
pub struct Connection {
    /// grpc://host:port or grpc+tls://host:port [default: grpc://127.0.0.1:8815].
    #[arg(long)]
    endpoint: Option<String>,
    /// The bearer token. Other users can read a flag, so prefer the variable.
    #[arg(long)]
    token: Option<String>,
    /// The certificate authority to trust, as PEM [default: the system's].
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<String>,
}

#[derive(Args)]
pub struct Load {
    /// Its name.
    #[arg(long)]
    graph: String,
    /// Add to the graph and update it by id, instead of replacing it.
    #[arg(long)]
    upsert: bool,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    connection: Connection,
}

#[derive(Args)]
pub struct Graphs {
    #[command(flatten)]
    style: Style,
    #[command(flatten)]
    connection: Connection,
}

pub fn load(options: Load) -> Outcome {
    if !options.files.are_given() {
        return Err("name some files with --vertices or --edges".into());
    }
    outrigger_engine::check_name(&options.graph)?;
    let mut sidecar = options.connection.open()?;
    // Before a long read, to learn that it is there and takes the token.
    sidecar.act("status", "")?;
    options.files.read(|name, table| sidecar.put(&options.graph, name, table))?;
    let building = progress_bar(format!("building {}", options.graph));
    building(1.0);
    let graph = sidecar.act(if options.upsert { "upsert" } else { "publish" }, &options.graph)?;
    drop(building);
    println!(
        "{}: {} vertices and {} edges, version {}",
        options.graph, graph["vertices"], graph["edges"], graph["version"]
    );
    Ok(())
}

pub fn graphs(options: Graphs) -> Outcome {
    let status = options.connection.open()?.act("status", "")?;
    options
        .style
        .objects(&["name", "vertices", "edges", "bytes", "version", "live"], &status["graphs"])
}

pub struct Sidecar {
    endpoint: String,
    runtime: Runtime,
    client: Client,
    /// Names this run's upload, so that two loads of one graph do not mix their tables.
    upload: u64,
}

impl Connection {
    pub fn open(&self) -> Outcome<Sidecar> {
        let endpoint = self.endpoint.as_deref().unwrap_or(DEFAULT_ENDPOINT);
        let address = Address {
            endpoint,
            tls_ca: self.tls_ca.as_deref().unwrap_or_default(),
            token: self.token.as_deref().unwrap_or_default(),
        };
        // A thread of its own answers the sidecar's pings while a file is read.
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let client = address.client()?;
        let upload = getrandom::u64().map_err(|cause| cause.to_string())?;
        Ok(Sidecar {
            endpoint: endpoint.into(),
            runtime,
            client: client.max_decoding_message_size(usize::MAX),
            upload,
        })
    }
}

impl Sidecar {
    fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        request.metadata_mut().insert(UPLOAD_HEADER, self.upload.into());
        request
    }

    /// A failure in the user's terms.
    fn describe(&self, status: Status) -> String {
        let causes =
            std::iter::successors(std::error::Error::source(&status), |cause| cause.source());
        match causes.last() {
            Some(cause) => format!("cannot reach {}: {cause}", self.endpoint),
            None if status.code() == Code::Unauthenticated => {
                format!("{} needs a token that it knows; set OUTRIGGER_TOKEN", self.endpoint)
            }
            None if status.code() == Code::Unavailable => {
                format!("cannot reach {}: {}", self.endpoint, status.message())
            }
            None => status.message().into(),
        }
    }

    pub fn act(&mut self, action: &str, body: &str) -> Outcome<Value> {
        let request = self.request(Action::new(action, body.to_owned()));
        let result = self.runtime.block_on(async {
            let response = self.client.do_action(request).await?;
            without_heartbeats(response.into_inner()).try_next().await
        });
        let result = result.map_err(|status| self.describe(status))?;
        Ok(serde_json::from_slice(&result.unwrap_or_default().body)?)
    }

    fn put(
        &mut self,
        graph: &str,
        name: &str,
        Table { kind, schema, batches, .. }: Table,
    ) -> Outcome {
        let path = [graph, if kind == Kind::Vertices { "vertices" } else { "edges" }, name]
            .map(String::from);
        let progress = progress_bar(format!("sending {name}"));
        let count = batches.len() as f64;
        let batches = stream::iter(batches).enumerate().map(move |(at, batch)| {
            progress(at as f64 / count);
            Ok(batch)
        });
        let encoder = FlightDataEncoderBuilder::new()
            .with_schema(schema)
            .with_max_flight_data_size(usize::MAX)
            .with_flight_descriptor(Some(FlightDescriptor::new_path(path.into())));
        // A stream that merely ended would stage half a table, so a failure sends what no sidecar can read.
        let messages = encoder.build(batches).map(|message| {
            message
                .unwrap_or_else(|_| arrow_flight::FlightData::new().with_data_header("unreadable"))
        });
        let request = self.request(messages);
        let sent = self.runtime.block_on(async {
            let response = self.client.do_put(request).await?;
            without_heartbeats(response.into_inner()).try_next().await
        });
        Ok(sent.map(drop).map_err(|status| self.describe(status))?)
    }

    pub fn get(
        mut self,
        ticket: String,
    ) -> Outcome<(SchemaRef, impl Iterator<Item = Outcome<RecordBatch>>)> {
        let response = self
            .runtime
            .block_on(self.client.do_get(Ticket::new(ticket)))
            .map_err(|status| self.describe(status))?;
        let messages = without_heartbeats(response.into_inner());
        let mut decoder = FlightDataDecoder::new(messages.map_err(FlightError::from));
        let mut payloads = std::iter::from_fn(move || {
            let decoded = self.runtime.block_on(decoder.next())?;
            Some(
                decoded.map(|decoded| decoded.payload).map_err(|cause| self.describe(cause.into())),
            )
        });
        let Some(DecodedPayload::Schema(schema)) = payloads.next().transpose()? else {
            return Err("the sidecar sent no schema".into());
        };
        let batches = payloads.filter_map(|payload| match payload {
            Ok(DecodedPayload::RecordBatch(batch)) => Some(Ok(batch)),
            other => other.err().map(|cause| Err(cause.into())),
        });
        Ok((schema, batches))
    }
}
