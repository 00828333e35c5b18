//! The options of the services on vectors. docs/vectors.md describes them.

use outrigger_kernels::{Error, Metric, Result, Vectors};
use outrigger_object::{Form, Object, Scene};
use outrigger_proto::{Element, Service, VectorIndex, vector_index};
use outrigger_vector::{flaw, metric_of};

use crate::options::{Options, number};

const MAX_QUERIES: usize = 1024;

/// What `like`, `similarity` or `encode` asks.
pub struct Question {
    /// Of the embeddings.
    pub key: String,
    /// End to end. None for `encode`.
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
    /// The most.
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
        let mut options = Options::new(scene, service)?;
        let key = key(&mut options)?;
        let mut question = Self {
            key,
            queries: Vec::new(),
            metric: Metric::Cosine,
            cut: Cut::default(),
            dimension: 0,
        };
        if service.name == "encode" {
            return options.finish().map(|()| question);
        }
        let queries = vectors(&mut options)?;
        question.metric = metric_of(metric(&mut options)?);
        if service.name == "like" {
            let (top, threshold) =
                (options.count("top")?, options.read("threshold", "a number", number)?);
            let (is_exact, effort) = (options.flag("exact")?, options.amount("effort")?);
            let effort = (is_exact != Some(true)).then_some(effort.unwrap_or(1.0));
            question.cut = Cut { top: top.map(|top| top as usize), threshold, effort };
            options.finish()?;
            if top.is_none() && threshold.is_none() {
                return options.refuse("top", "is missing, and so is 'threshold'");
            }
        }
        let queries = options.needed("vector", queries)?;
        if question.metric == Metric::Cosine
            && queries.iter().any(|query| query.iter().all(|&own| own == 0.0))
        {
            return options.refuse("vector", "is zero, and so has no cosine");
        }
        Ok(Self { dimension: queries[0].len(), queries: queries.concat(), ..question })
    }

    /// Those that it is about. Declines if they are flawed, or of another dimension.
    pub fn vectors<'a>(&self, scene: &'a Scene, element: Element) -> Result<&'a Vectors> {
        let embeddings = scene.snapshot.embeddings(element, &self.key)?;
        let vectors = embeddings.vectors(&self.key)?;
        match embeddings
            .dimension()
            .filter(|&own| !self.queries.is_empty() && own != self.dimension)
        {
            Some(own) => Err(Error::Declined(format!(
                "the query vector has the dimension {}, and the embedding {:?} has {own}",
                self.dimension, self.key
            ))),
            None => Ok(vectors),
        }
    }
}

impl Change {
    /// What is wrong with the options is declined, with the cause.
    pub fn of(scene: &Scene, service: &Service) -> Result<Self> {
        let mut options = Options::new(scene, service)?;
        let key = key(&mut options)?;
        if service.name == "embedding" {
            let given = vectors(&mut options)?;
            return match <[_; 1]>::try_from(options.needed("vector", given)?) {
                Ok([vector]) => Ok(Self::Vector(key, vector)),
                Err(_) => options.refuse("vector", "must be one vector"),
            };
        }
        let kind = options.read("type", "ivfpq, ivfflat, hnsw or none", |given| {
            match given.text().ok()? {
                "none" => Some(None),
                name => vector_index::Type::from_str_name(&name.to_uppercase()).map(Some),
            }
        })?;
        let metric = metric(&mut options)?.into();
        Ok(Self::Index(
            key,
            options.needed("type", kind)?.map(|kind| VectorIndex { r#type: kind.into(), metric }),
        ))
    }
}

fn key(options: &mut Options) -> Result<String> {
    Ok(options.text("key")?.unwrap_or_else(|| "embedding".into()))
}

fn metric(options: &mut Options) -> Result<vector_index::Metric> {
    let named =
        |given: &Object| vector_index::Metric::from_str_name(&given.text().ok()?.to_uppercase());
    Ok(options.read("metric", "cosine, dot or l2", named)?.unwrap_or_default())
}

/// At least one, all fit and of one dimension.
fn vectors(options: &mut Options) -> Result<Option<Vec<Vec<f32>>>> {
    let one = |given: &Object| -> Option<Vec<f32>> {
        given
            .items_if(&[Form::List])?
            .iter()
            .map(|own| Some(own.number().ok()?.to_f64() as f32))
            .collect()
    };
    let given: Option<Vec<_>> =
        options.read("vector", "a list of numbers, or a list of such lists", |given| {
            one(given)
                .map(|sole| vec![sole])
                .or_else(|| given.items_if(&[Form::List])?.iter().map(one).collect())
        })?;
    let all = given.as_deref().unwrap_or_default();
    match all.iter().find_map(|vector| flaw(vector, Some(all[0].len()))) {
        Some(flaw) => options.refuse("vector", flaw),
        None if all.len() > MAX_QUERIES => {
            options.refuse("vector", format_args!("has over {MAX_QUERIES} vectors"))
        }
        None => Ok(given),
    }
}
