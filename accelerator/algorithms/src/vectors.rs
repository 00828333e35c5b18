//! The services on vectors: their definitions, and what a call to each asks for. `exec` scores the
//! vectors, and `server` makes the changes. docs/vectors.md describes them for users.

use outrigger_kernels::{Error, Metric, Result, Vectors};
use outrigger_object::Scene;
use outrigger_proto::{Element, Service, VectorIndex, vector_index};
use outrigger_vector::{flaw, metric_of};

use crate::definition::{Definition, Holds, not_a_service};
use crate::options::Constant::{Boolean, Long, Text};
use crate::options::{
    OptionDefinition, OptionKind, Options, VectorList, defaulted, optional, required,
};
use OptionKind::{Amount, Choice, Count, Flag, Number};

pub const LIKE: Definition = Definition {
    name: "like",
    summary: "Keeps the most similar elements, best first. At the start, it takes every vertex.",
    options: &[&[
        QUERY,
        METRIC,
        KEY,
        optional(
            "top",
            Count,
            "The most elements to keep. This, `threshold` or both are required.",
        ),
        optional("threshold", Number, "The least score to keep."),
        defaulted(
            "exact",
            Flag,
            Boolean(false),
            "Scores every element, even where there is an index.",
        ),
        defaulted("effort", Amount, Long(1), "Multiplies how far an index looks."),
    ]],
    columns: &[],
    start: None,
};

pub const SIMILARITY: Definition = Definition {
    name: "similarity",
    summary: "Moves to the score, a Double.",
    options: &[&[QUERY, METRIC, KEY]],
    columns: &[("", Holds::Floats)],
    start: None,
};

pub const ENCODE: Definition = Definition {
    name: "encode",
    summary: "Moves to the vector, a list of Floats. As the last step over Flight, it gives a `FixedSizeList` column.",
    options: &[&[KEY]],
    columns: &[("", Holds::Objects)],
    start: None,
};

pub const EMBEDDING: Definition = Definition {
    name: "embedding",
    summary: "Gives each element a vector.",
    options: &[&[required("vector", OptionKind::Vectors, "The one vector to give."), KEY]],
    columns: &[],
    start: None,
};

pub const INDEX: Definition = Definition {
    name: "index",
    summary: "Declares an [index](#indexes), and waits until it is built.",
    options: &[&[
        required("type", Choice(&["ivfpq", "ivfflat", "hnsw", "none"]), "The kind of index."),
        METRIC,
        KEY,
    ]],
    columns: &[("index", Holds::Objects), ("vectors", Holds::Counts)],
    start: None,
};

const QUERY: OptionDefinition = required(
    "vector",
    OptionKind::Vectors,
    "Up to 1,024 vectors. An element's score is that of its best match.",
);
const METRIC: OptionDefinition =
    defaulted("metric", Choice(&["cosine", "dot", "l2"]), Text("cosine"), "How a pair is scored.");
const KEY: OptionDefinition =
    defaulted("key", OptionKind::Text, Text("embedding"), "The property that holds the vectors.");

const MAX_QUERIES: usize = 1024;

/// What `like`, `similarity` or `encode` asks.
pub struct Question {
    /// The property that holds the embeddings.
    pub key: String,
    /// The query vectors, end to end. There are none for `encode`.
    pub queries: Vec<f32>,
    /// By default the cosine, whatever index there is.
    pub metric: Metric,
    /// For `like`.
    pub cut: Cut,
    dimension: usize,
}

/// Which elements `like` keeps.
#[derive(Clone, Copy, Default)]
pub struct Cut {
    /// The most elements to keep.
    pub top: Option<usize>,
    /// The least score.
    pub threshold: Option<f64>,
    /// How far an index looks. `None` forbids an index.
    pub effort: Option<f64>,
}

/// What `embedding` or `index` does to the embeddings under a key.
pub enum Change {
    /// Gives some elements this vector.
    Vector(String, Vec<f32>),
    /// Declares the index, or drops it.
    Index(String, Option<VectorIndex>),
}

impl Question {
    /// What is wrong with the options is declined, with the cause.
    pub fn of(scene: &Scene, service: &Service) -> Result<Self> {
        let options = check(&[LIKE, SIMILARITY, ENCODE], scene, service)?;
        let mut question = Self {
            key: options.value("key"),
            queries: Vec::new(),
            metric: Metric::Cosine,
            cut: Cut::default(),
            dimension: 0,
        };
        if service.name == ENCODE.name {
            return Ok(question);
        }
        let queries = vectors(&options)?;
        question.metric = metric_of(metric(&options));
        if service.name == LIKE.name {
            question.cut = Cut::of(&options)?;
        }
        let is_zero = |query: &Vec<f32>| query.iter().all(|&component| component == 0.0);
        if question.metric == Metric::Cosine && queries.iter().any(is_zero) {
            return options.refuse("vector", "is zero, and so has no cosine");
        }
        Ok(Self { dimension: queries[0].len(), queries: queries.concat(), ..question })
    }

    /// The vectors that it is about. Declines if they are flawed, or of another dimension.
    pub fn vectors<'a>(&self, scene: &'a Scene, element: Element) -> Result<&'a Vectors> {
        let embeddings = scene.snapshot.embeddings(element, &self.key)?;
        let vectors = embeddings.vectors(&self.key)?;
        match embeddings.dimension() {
            Some(held) if !self.queries.is_empty() && held != self.dimension => {
                Err(Error::Declined(format!(
                    "the query vector has the dimension {}, and the embedding {:?} has {held}",
                    self.dimension, self.key
                )))
            }
            _ => Ok(vectors),
        }
    }
}

impl Cut {
    fn of(options: &Options) -> Result<Self> {
        let top = options.get::<u32>("top").map(|top| top as usize);
        let threshold = options.get("threshold");
        if top.is_none() && threshold.is_none() {
            return options.refuse("top", "is missing, and so is 'threshold'");
        }
        let is_exact: bool = options.value("exact");
        Ok(Self { top, threshold, effort: (!is_exact).then(|| options.value("effort")) })
    }
}

impl Change {
    /// What is wrong with the options is declined, with the cause.
    pub fn of(scene: &Scene, service: &Service) -> Result<Self> {
        let options = check(&[EMBEDDING, INDEX], scene, service)?;
        let key = options.value("key");
        if service.name == EMBEDDING.name {
            return match <[_; 1]>::try_from(vectors(&options)?) {
                Ok([vector]) => Ok(Self::Vector(key, vector)),
                Err(_) => options.refuse("vector", "must be one vector"),
            };
        }
        // The choice "none" is no type, and so drops the index.
        let kind = vector_index::Type::from_str_name(&options.choice("type"));
        let metric = metric(&options).into();
        Ok(Self::Index(key, kind.map(|kind| VectorIndex { r#type: kind.into(), metric })))
    }
}

/// The options of a call to one of these services.
fn check<'a>(among: &[Definition], scene: &'a Scene, service: &'a Service) -> Result<Options<'a>> {
    match among.iter().find(|definition| definition.name == service.name) {
        Some(definition) => definition.check(scene, service),
        None => not_a_service(&service.name),
    }
}

fn metric(options: &Options) -> vector_index::Metric {
    vector_index::Metric::from_str_name(&options.choice("metric")).expect("each choice is a metric")
}

/// At least one vector. All are sound, and of one dimension.
fn vectors(options: &Options) -> Result<Vec<Vec<f32>>> {
    let VectorList(all) = options.value("vector");
    match all.iter().find_map(|vector| flaw(vector, Some(all[0].len()))) {
        Some(flaw) => options.refuse("vector", flaw),
        None if all.len() > MAX_QUERIES => {
            options.refuse("vector", format_args!("has over {MAX_QUERIES} vectors"))
        }
        None => Ok(all),
    }
}
