//! Runs every primitive on one case, and records the results by name so that they can be compared.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::{
    Backend, Budget, Buffer, Combine, Ids, Keys, Metric, NO_VECTOR, Owners, Pull, Ranges,
    Reduction, Result, Scratch, Selection, SortKey, Term, Tested, Vectors, Walk, Word, Zip,
};

use super::Case;

/// The results, by the name of the primitive.
#[derive(Default)]
pub struct Outcome {
    words: BTreeMap<&'static str, Vec<u64>>,
    /// The one result that may differ, by rounding.
    pub float_sum: f64,
}

impl Outcome {
    /// Records a result.
    pub fn put<T: Into<u64>>(&mut self, name: &'static str, words: impl IntoIterator<Item = T>) {
        self.words.insert(name, words.into_iter().map(Into::into).collect());
    }

    fn fetch<B: Backend, T: Word>(
        &mut self,
        backend: &B,
        name: &'static str,
        buffer: &B::Buffer<T>,
    ) -> Result<()> {
        self.put(name, backend.download(buffer)?.iter().copied());
        Ok(())
    }

    /// The names of the results that differ.
    pub fn differences(&self, expected: &Self) -> Vec<&'static str> {
        let names =
            self.words.keys().chain(expected.words.keys()).copied().collect::<BTreeSet<_>>();
        let differing =
            names.into_iter().filter(|name| self.words.get(name) != expected.words.get(name));
        let sums_agree =
            (self.float_sum - expected.float_sum).abs() <= 1e-9 * expected.float_sum.abs().max(1.0);
        differing.chain((!sums_agree).then_some("float sum")).collect()
    }

    /// Runs every primitive.
    pub fn of<B: Backend>(backend: &B, case: &Case) -> Result<Self> {
        run(backend, case)
    }
}

fn run<B: Backend>(backend: &B, case: &Case) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    let narrow = backend.upload(&case.narrow)?;
    let wide = backend.upload(&case.wide)?;
    let term = |tested, ranges: &Option<Ranges>| {
        ranges.clone().map(|ranges| Term { tested, ranges: Arc::new(ranges) })
    };
    let columns = [
        Tested::Key(Keys::Narrow(narrow.clone())),
        Tested::Key(Keys::Wide(wide.clone())),
        Tested::Row,
    ];
    let list = backend.upload(&case.ids())?;
    let selection = Selection {
        ids: if case.list.is_some() {
            Ids::List(list.clone())
        } else {
            Ids::Range(case.span.clone())
        },
        bulks: case.bulks.as_ref().map(|bulks| backend.upload(bulks)).transpose()?,
        terms: columns
            .into_iter()
            .zip(&case.filters)
            .filter_map(|(keys, ranges)| term(keys, ranges))
            .collect(),
    };

    outcome.fetch(backend, "sequence", &backend.sequence(5u64, 3, case.ids().len())?)?;
    outcome.fetch(backend, "narrow sequence", &backend.sequence(2u32, 1, case.ids().len())?)?;
    let parts = [list.clone(), narrow.clone(), list.clone()];
    outcome.fetch(backend, "concat", &backend.concat(&parts)?)?;
    outcome.fetch(backend, "gather", &backend.gather(&wide, &list)?)?;
    outcome.fetch(backend, "widen", &backend.widen(&Keys::Narrow(narrow.clone()), u64::MAX)?)?;
    outcome.fetch(backend, "interleave", &backend.interleave::<u64>(&narrow, 5, 3, &wide)?)?;
    let interleaved = backend.interleave::<u32>(&narrow, 2990, 7, &wide)?;
    outcome.fetch(backend, "narrow interleave", &interleaved)?;
    let left = Keys::Narrow(narrow.clone());
    let right = Keys::Wide(wide.clone());
    outcome.fetch(backend, "pack", &backend.zip::<u64>(&left, &right, Zip::Pack(3))?)?;
    outcome.fetch(backend, "multiply", &backend.zip::<u32>(&right, &left, Zip::Multiply)?)?;
    outcome.fetch(backend, "compare", &backend.zip::<u32>(&left, &right, Zip::Compare)?)?;
    let numbers = Keys::Narrow(backend.sequence(7, 3, case.ids().len())?);
    for (name, how) in [
        ("scatter sum", Combine::Sum),
        ("scatter min", Combine::Min),
        ("scatter max", Combine::Max),
    ] {
        outcome.fetch(backend, name, &backend.scatter(&list, &numbers, case.narrow.len(), how)?)?;
    }
    outcome.fetch(backend, "select", &backend.select(&selection)?)?;

    let budget = Budget::new("test", usize::MAX);
    let rows = Scratch::collect(&budget, case.owned.iter().map(|value| value.0))?.freeze();
    let mut owners = Arc::new(Owners::new(&budget, rows)?);
    let mut keys = Vec::from_iter(case.owned.iter().map(|value| value.1));
    for (row, values) in &case.moved {
        owners = owners.moved(&budget, &[[*row, values.len() as u32]])?.into();
        keys.extend(values);
    }
    let keys = Keys::Narrow(backend.upload(&keys)?);
    outcome.fetch(backend, "locate", &backend.locate(&owners, &selection.ids)?)?;
    for (name, negated) in [("any value", false), ("no value", true)] {
        let mut selection = selection.clone();
        let tested = Tested::Any { keys: keys.clone(), owners: owners.clone(), negated };
        selection.terms.insert(0, Term { tested, ranges: Arc::new((0..=49).into()) });
        outcome.fetch(backend, name, &backend.select(&selection)?)?;
    }

    outcome.put("count", [backend.reduce(&selection, &Reduction::Count)?.bulk]);
    outcome.float_sum =
        backend.reduce(&selection, &Reduction::FloatSum(backend.upload(&case.floats)?))?.float_sum;
    let narrow_keys = (Keys::Narrow(narrow.clone()), Keys::Narrow(backend.gather(&narrow, &list)?));
    let wide_keys = (Keys::Wide(wide.clone()), Keys::Wide(backend.gather(&wide, &list)?));
    let narrow_max = case.narrow.iter().copied().max().unwrap_or(0).into();
    let wide_max = case.wide.iter().copied().max().unwrap_or(0);
    for ((column, aligned), max, [summary, firsts, totals]) in [
        (&narrow_keys, narrow_max, ["narrow summary", "narrow firsts", "narrow totals"]),
        (&wide_keys, wide_max, ["wide summary", "wide firsts", "wide totals"]),
    ] {
        let bounds = backend.reduce(&selection, &Reduction::Bounds(column.clone()))?;
        let sum = backend.reduce(&selection, &Reduction::Sum(column.clone()))?.sum;
        outcome.put(summary, [sum, bounds.min, bounds.max]);
        let groups = backend.group(aligned, max, selection.bulks.as_ref())?;
        outcome.fetch(backend, firsts, &groups.firsts)?;
        outcome.fetch(backend, totals, &groups.bulks)?;
    }

    let keys =
        [narrow_keys.1, wide_keys.1, Keys::Narrow(list.clone())].into_iter().zip(case.descending);
    let keys: Vec<_> =
        keys.map(|(keys, descending)| SortKey { keys, descending }).take(case.sort_keys).collect();
    outcome.fetch(backend, "sorted", &backend.top(&keys, case.limit, true)?)?;
    outcome.fetch(backend, "top", &backend.top(&keys, case.limit, false)?)?;
    let window = backend.window(&backend.upload(&case.positive_bulks())?, case.window.clone())?;
    outcome.put("window place", [window.start as u64, window.total]);
    outcome.fetch(backend, "window", &window.bulks)?;

    let edge_term =
        term(Tested::Key(Keys::Narrow(backend.upload(&case.edge_keys)?)), &case.edge_filter);
    let walk = Walk {
        vertex_count: case.rows,
        lanes: case.lanes(),
        terms: edge_term.into_iter().collect(),
    };
    outcome.fetch(backend, "degrees", &backend.degrees(&selection.ids, &walk.lanes)?)?;
    let fanout = backend.fanout(&selection, &walk.lanes)?;
    outcome.put("fanout", [fanout.rows, fanout.edges, fanout.walks]);
    outcome.fetch(backend, "spread", &backend.spread(&selection, &walk, fanout)?)?;
    outcome.fetch(backend, "reach", &backend.reach(&selection, &walk, fanout)?)?;
    let values = backend.upload(&doubles(case.rows as usize))?;
    let weights = backend.upload(&doubles(case.edge_keys.len()))?;
    outcome.fetch(
        backend,
        "pull sum",
        &backend.pull(&walk, &values, Some(&weights), Pull::Sum)?,
    )?;
    outcome.fetch(backend, "pull least", &backend.pull(&walk, &values, None, Pull::Least(0.5))?)?;
    outcome.fetch(backend, "blend", &backend.blend(0.5, [&values; 3], -3.0)?)?;
    let (vectors, queries) = sample_vectors(case.narrow.len())?;
    for (name, metric) in METRICS {
        let rows = selection.ids.slice(0..selection.ids.len().min(EXPANDED));
        outcome.fetch(backend, name, &backend.score(&vectors, &rows, &queries, metric)?)?;
    }
    let few = selection.ids.slice(0..selection.ids.len().min(EXPANDED));
    let edges = backend.fanout(&few.clone().into(), &walk.lanes)?.edges as usize;
    let expansion = backend.expand(&few, &walk.lanes, edges)?;
    outcome.fetch(backend, "parents", &expansion.parents)?;
    outcome.fetch(backend, "edges", &expansion.edges)?;
    outcome.fetch(backend, "neighbours", &expansion.neighbours)?;
    // Each of the first edges' targets against its source, and the other way round.
    let far = expansion.neighbours.slice(0..edges.min(EXPANDED));
    let near = backend.gather(&list, &expansion.parents.slice(0..far.len()))?;
    outcome.fetch(backend, "links", &backend.meet(&near, &walk.lanes, &far, None)?)?;
    outcome.fetch(backend, "meet", &backend.meet(&far, &walk.lanes, &near, Some(&walk.lanes))?)?;
    Ok(outcome)
}

/// The positions that are expanded: a supernode listed many times has too many edges to list.
pub const EXPANDED: usize = 30;

/// Small whole numbers, whose sums are exact in any order.
pub fn doubles(len: usize) -> Vec<u64> {
    (0..len).map(|at| ((at * 7 % 11) as f64).to_bits()).collect()
}

/// By the names of their results.
pub const METRICS: [(&str, Metric); 3] =
    [("cosine", Metric::Cosine), ("dot", Metric::Dot), ("l2", Metric::L2)];

/// Vectors for most of `rows` rows, and two queries. Their components are small whole numbers too.
pub fn sample_vectors(rows: usize) -> Result<(Vectors, Vec<f32>)> {
    let budget = Budget::new("test", usize::MAX);
    let dimension = 1 + rows % 70;
    let components = |vectors: usize, step: usize| {
        (0..vectors * dimension).map(move |at| (at * step % 13) as f32 - 6.0)
    };
    let matrix = |vectors, step| {
        Scratch::collect(&budget, components(vectors, step).map(f32::to_bits)).map(Scratch::freeze)
    };
    let numbers = (0..rows as u32).map(|row| if row % 8 == 7 { NO_VECTOR } else { row % 8 });
    let numbers = Scratch::collect(&budget, numbers)?.freeze();
    let vectors = Vectors { dimension, matrices: [matrix(5, 7)?, matrix(2, 3)?], numbers };
    Ok((vectors, components(2, 5).collect()))
}
