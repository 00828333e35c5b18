//! `outrigger.like`: keeps the traversers at the best elements of each scope, best first.

use outrigger_algorithms::Question;
use outrigger_kernels::{
    Backend, Buffer, Ids, Keys, NO_SCORE, Result, Scratch, Selection, SortKey, Term, float_key,
};

use crate::batch::Batch;
use crate::buffer::Collector;
use crate::context::Context;
use crate::operator::{Operator, Progress};

/// Where filters pass less than this share of the vectors, scoring them all beats an index.
const LEAST_INDEXED_SHARE: f64 = 1.0 / 50.0;

/// A second search allows for at least this, since deletions may have taken the nearest.
const SECOND_SHARE: f64 = 0.25;

pub struct Like<B: Backend> {
    question: Question,
    is_scoped: bool,
    input: Option<Collector<B>>,
    index: Option<String>,
}

impl<B: Backend> Like<B> {
    pub fn new(question: Question, is_scoped: bool) -> Self {
        Self { question, is_scoped, input: Some(Collector::new()), index: None }
    }

    /// The part of a filtered scan that an index finds worth scoring. `None` means all of it.
    fn narrow(&mut self, context: &Context<B>, scan: &Batch<B>) -> Result<Option<Batch<B>>> {
        let Question { key, queries, metric, cut, .. } = &self.question;
        let is_scan =
            scan.rows.bulks.is_none() && scan.origins.is_none() && scan.history.is_empty();
        let (Ids::Range(range), Some(top), Some(effort), true) =
            (&scan.rows.ids, cut.top, cut.effort, is_scan)
        else {
            return Ok(None);
        };
        let element = scan.domain.element()?;
        let embeddings = context.snapshot.embeddings(element, key)?;
        let rows = context.snapshot.table(element).rows();
        if embeddings.declared_index().is_none() {
            return Ok(None);
        }
        let attempt = |share: f64| {
            let check = || context.backend.check();
            let Some(found) =
                embeddings.candidates(queries, *metric, top, effort / share, check)?
            else {
                return Ok(None);
            };
            let passing = |rows: &[u32]| {
                let rows = Vec::from_iter(rows.iter().copied().filter(|row| range.contains(row)));
                let mut batch = scan.clone();
                batch.rows.ids = Ids::List(context.backend.upload(&rows)?);
                batch.compact(context)
            };
            let near = passing(&found.near)?;
            // The filters have dropped most of what is near, and the index knows nothing of the rest.
            if near.len() < top || share == 1.0 && 4 * near.len() < 3 * found.near.len() {
                return Ok(None);
            }
            let all = Batch::concat(context, vec![near, passing(&found.lacking)?])?;
            Result::Ok(all.map(|all| (Batch { distinct: true, ..all }, found.index)))
        };
        // Counting what passes takes longer than a search, so it waits until one has fallen short.
        let mut found = attempt(1.0)?;
        if found.is_none() {
            let share = scan.total_bulk(context)? as f64 / f64::from(rows);
            found =
                if share >= LEAST_INDEXED_SHARE { attempt(share.min(SECOND_SHARE))? } else { None };
        }
        let (narrowed, index) = found.unzip();
        self.index = index.map(Into::into);
        Ok(narrowed)
    }
}

impl<B: Backend> Operator<B> for Like<B> {
    fn push(&mut self, context: &Context<B>, batch: Batch<B>) -> Result<()> {
        self.question.vectors(context, batch.domain.element()?)?;
        let batch = self.narrow(context, &batch)?.unwrap_or(batch);
        let shrink = |whole| keep(context, whole, &self.question, self.is_scoped).map(Some);
        self.input.as_mut().map_or(Ok(()), |input| input.add(context, batch, shrink))
    }

    fn pull(&mut self, context: &Context<B>, input_ended: bool) -> Result<Progress<B>> {
        let whole = self
            .input
            .take_if(|_| input_ended)
            .map(|input| input.finish(context))
            .transpose()?
            .flatten();
        Ok(whole
            .map(|whole| keep(context, whole, &self.question, self.is_scoped))
            .transpose()?
            .into())
    }

    fn way(&self) -> Option<String> {
        Some(self.index.clone().unwrap_or_else(|| "exact".into()))
    }
}

fn keep<B: Backend>(
    context: &Context<B>,
    mut batch: Batch<B>,
    question: &Question,
    is_scoped: bool,
) -> Result<Batch<B>> {
    let backend = &context.backend;
    let vectors = question.vectors(context, batch.domain.element()?)?;
    if batch.origins.is_none() && batch.history.is_empty() {
        batch = batch.merge(context)?;
    }
    let batch = batch.compact(context)?;
    let top = question.cut.top.unwrap_or(usize::MAX);
    let scores = backend.score(vectors, &batch.rows.ids, &question.queries, question.metric)?;
    let least = question.cut.threshold.map_or(NO_SCORE + 1, |least| float_key::encode(least + 0.0));
    let passing = |positions| {
        let terms = vec![Term::on_keys(Keys::Wide(scores.clone()), (least..=u64::MAX).into())];
        backend.select(&Selection { ids: positions, bulks: None, terms })
    };
    let best_first = |scores| SortKey { keys: Keys::Wide(scores), descending: true };
    if batch.distinct && !is_scoped && top < batch.len() {
        let best = backend.top(&[best_first(scores.clone())], top, true)?;
        return batch.take(context, &best.slice(0..passing(Ids::List(best.clone()))?.len()));
    }
    let kept = passing(Ids::Range(0..batch.len() as u32))?;
    let batch = batch.take(context, &kept)?;
    let scores = backend.gather(&scores, &kept)?;
    let ascending = |keys| SortKey { keys: Keys::Narrow(keys), descending: false };
    let scope = is_scoped.then(|| batch.scopes().cloned().map(ascending)).transpose()?;
    let keys = Vec::from_iter(
        scope.into_iter().chain([best_first(scores), ascending(context.list(&batch.rows.ids)?)]),
    );
    let batch = batch.take(context, &backend.top(&keys, usize::MAX, true)?)?;

    // The traversers at one element are now side by side, and count once.
    let scopes = batch.host_scopes(context, is_scoped)?;
    let rows = backend.download(&context.list(&batch.rows.ids)?)?;
    let mut kept = Scratch::with_capacity(&context.budget, rows.len())?;
    let mut rank = 0;
    for at in 0..rows.len() {
        rank = if at == 0 || scopes[at] != scopes[at - 1] {
            0
        } else {
            rank + usize::from(rows[at] != rows[at - 1])
        };
        if rank < top {
            kept.push(at as u32)?;
        }
    }
    batch.take(context, &backend.upload(&kept)?)
}
