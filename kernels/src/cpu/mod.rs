//! The CPU back end: cache-sized blocks, SIMD picked at run time, and rayon for large inputs.
//!
//! A kernel cuts its input into tasks, which threads share, and each task into blocks, which stay in
//! the first-level cache. It passes a rough estimate of its time on one thread, `nanos`, which only
//! decides how many threads to wake. No result depends on the number of threads.

/// Compiles a function once for each instruction set; the first call picks what this CPU has.
macro_rules! simd {
    ($($function:item)+) => {$(
        #[multiversion::multiversion(targets(
            "x86_64+avx512f+avx512bw+avx512dq+avx512vl+bmi2+popcnt",
            "x86_64+avx2+bmi2+popcnt",
        ))]
        $function
    )+};
}

mod block;
mod degrees;
mod expand;
mod group;
mod meet;
mod pair;
mod push;
mod reach;
mod reduce;
mod score;
mod select;
mod spread;
mod top;
mod vector;
mod window;
mod workers;

use std::ops::Range;

use bytemuck::Pod;

pub use self::workers::Workers;
use crate::scratch::{Part, Uninit};
use crate::{
    Array, Backend, Budget, Cancel, Combine, Expansion, Fanout, Groups, Ids, Keys, Lane, Metric,
    Reduction, Result, Role, Scratch, Selection, SortKey, Summary, Vectors, Walk, Window, Word,
    Zip,
};

/// Rows or edges in one task: the grain of parallelism and of cancellation. It does not depend on
/// the number of threads, so neither does the rounding of a sum.
const TASK: usize = 32 * block::BLOCK;

simd! {
    /// The vector instructions that the kernels have picked on this CPU.
    pub fn instruction_set() -> &'static str {
        multiversion::target::match_target! {
            "x86_64+avx512f" => "AVX-512",
            "x86_64+avx2" => "AVX2",
            _ => "the baseline instructions",
        }
    }
}

/// The CPU back end of one query.
#[derive(Clone)]
pub struct Cpu {
    workers: Workers,
    budget: Budget,
    cancel: Cancel,
}

impl Cpu {
    /// Does `work` on each task, on as many threads as are worth waking for about `nanos` in all.
    /// Stops between tasks if the query is cancelled.
    pub fn share<T>(
        &self,
        nanos: usize,
        tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) -> Result<()> {
        self.workers.run(&self.cancel, nanos, tasks, work)
    }

    /// The most threads that [`share`](Self::share) uses.
    pub fn threads(&self) -> usize {
        self.workers.threads_for(usize::MAX)
    }

    /// The positions of the flags that are 1, ascending. The others must be 0.
    pub fn flagged(&self, flags: &[u8]) -> Result<Array<u32>> {
        select::set_positions(self, flags)
    }

    /// What its memory is charged to.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// A back end that allocates from `budget` and stops on `cancel`.
    pub fn new(workers: Workers, budget: Budget, cancel: Cancel) -> Self {
        Self { workers, budget, cancel }
    }

    fn zeroed<T: Pod>(&self, len: usize) -> Result<Scratch<T>> {
        Scratch::zeroed(&self.budget, len)
    }

    fn collect<T: Pod>(&self, values: impl ExactSizeIterator<Item = T>) -> Result<Array<T>> {
        Ok(Scratch::collect(&self.budget, values)?.freeze())
    }

    /// A new array of consecutive parts. `work` gets the positions of each, and writes all of it.
    fn write<T: Pod + Send>(
        &self,
        nanos: usize,
        len: usize,
        task: usize,
        work: impl Fn(Range<usize>, Part<T>) + Sync,
    ) -> Result<Scratch<T>> {
        let mut output = Uninit::new(&self.budget, len)?;
        let lengths = split(0..len, task).map(|positions| positions.len());
        let tasks = split(0..len, task).zip(output.parts(lengths));
        self.share(nanos, tasks, |(positions, part)| work(positions, part))?;
        Ok(output.finish())
    }

    /// Fills a new array task by task. `work` gets the positions and their part of it, cleared.
    fn fill<T: Pod + Send>(
        &self,
        nanos: usize,
        len: usize,
        work: impl Fn(Range<usize>, &mut [T]) + Sync,
    ) -> Result<Scratch<T>> {
        self.write(nanos, len, TASK, |positions, part| work(positions, part.zeroed()))
    }

    /// A new array of what `values` gives for each task's positions.
    fn generate<T: Pod + Send, I: Iterator<Item = T>>(
        &self,
        nanos: usize,
        len: usize,
        values: impl Fn(Range<usize>) -> I + Sync,
    ) -> Result<Array<T>> {
        let output =
            self.write(nanos, len, TASK, |positions, part| _ = part.write(values(positions)))?;
        Ok(output.freeze())
    }

    /// One result for each task of `0..len`, in order.
    fn map<R: Clone + Default + Send>(
        &self,
        nanos: usize,
        len: usize,
        work: impl Fn(Range<usize>) -> R + Sync,
    ) -> Result<Vec<R>> {
        let mut results = vec![R::default(); len.div_ceil(TASK)];
        let tasks = split(0..len, TASK).zip(&mut results);
        self.share(nanos, tasks, |(positions, result)| *result = work(positions))?;
        Ok(results)
    }
}

/// One result for each of `count` equal ranges of `0..len`, in order, each on a thread of its own.
fn map_parallel<R: Send>(
    cpu: &Cpu,
    count: usize,
    len: usize,
    work: impl Fn(Range<usize>) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let mut results = Vec::from_iter((0..count).map(|_| None));
    let tasks = split(0..len, len.div_ceil(count).max(1)).zip(&mut results);
    cpu.share(usize::MAX, tasks, |(range, result)| *result = Some(work(range)))?;
    results.into_iter().flatten().collect()
}

/// Consecutive pieces of `range`, all but the last of `size`.
fn split(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> + Send {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}

/// Roughly what it takes to write `len` words from others that are read in order.
fn stream_nanos(len: usize) -> usize {
    len / 3
}

impl Backend for Cpu {
    type Buffer<T: Word> = Array<T>;

    const IS_CPU: bool = true;

    fn check(&self) -> Result<()> {
        self.cancel.check()
    }

    fn resident<T: Word>(&self, array: &Array<T>, _: Role) -> Result<Array<T>> {
        Ok(array.clone())
    }

    fn upload<T: Word>(&self, values: &[T]) -> Result<Array<T>> {
        self.collect(values.iter().copied())
    }

    fn download<T: Word>(&self, buffer: &Array<T>) -> Result<Array<T>> {
        Ok(buffer.clone())
    }

    fn sequence<T: Word>(&self, first: T, step: T, len: usize) -> Result<Array<T>> {
        let first: u64 = first.into();
        let step: u64 = step.into();
        self.generate(stream_nanos(len), len, |task| {
            task.map(move |at| T::truncate(first + step * at as u64))
        })
    }

    fn concat<T: Word>(&self, parts: &[Array<T>]) -> Result<Array<T>> {
        let len = parts.iter().map(|part| part.len()).sum();
        let mut whole = Uninit::new(&self.budget, len)?;
        let pieces = || parts.iter().flat_map(|part| part.chunks(TASK));
        let tasks = pieces().zip(whole.parts(pieces().map(<[T]>::len)));
        self.share(stream_nanos(len), tasks, |(piece, part)| {
            _ = part.write(piece.iter().copied())
        })?;
        Ok(whole.finish().freeze())
    }

    fn gather<T: Word>(&self, source: &Array<T>, positions: &Array<u32>) -> Result<Array<T>> {
        let source = &**source;
        self.generate(positions.len(), positions.len(), |task| {
            positions[task].iter().map(move |&at| source[at as usize])
        })
    }

    fn locate(&self, owners: &crate::Owners, rows: &Ids<Self>) -> Result<Array<u32>> {
        let ids = block::BlockIds::of(rows, 0..rows.len());
        self.generate(4 * rows.len(), rows.len(), |task| {
            let first = move |at| owners.values_of(ids.get(at)).next();
            task.map(move |at| first(at).map_or(crate::NO_VALUE, |value| value as u32))
        })
    }

    fn widen(&self, keys: &Keys<Self>, addend: u64) -> Result<Array<u64>> {
        let len = keys.len();
        let nanos = stream_nanos(len);
        match keys {
            Keys::Wide(keys) if addend == 0 => Ok(keys.clone()),
            Keys::Narrow(keys) => self.generate(nanos, len, |task| {
                keys[task].iter().map(move |&key| addend.wrapping_add(key.into()))
            }),
            Keys::Wide(keys) => self.generate(nanos, len, |task| {
                keys[task].iter().map(move |&key| addend.wrapping_add(key))
            }),
        }
    }

    fn interleave<T: Word>(
        &self,
        codes: &Array<u32>,
        first: u32,
        scale: u32,
        table: &Array<u64>,
    ) -> Result<Array<T>> {
        let spread =
            move |&code: &u32| T::truncate(u64::from(code.wrapping_add(1)) * u64::from(scale));
        let output = self.write(stream_nanos(codes.len()), codes.len(), TASK, |task, part| {
            let codes = &codes[task];
            let output = part.write(codes.iter().map(spread));
            // Few codes are later ones, so stretches are passed over in vector instructions.
            for (codes, output) in codes.chunks(64).zip(output.chunks_mut(64)) {
                if codes.iter().fold(false, |any, &code| any | (code >= first)) {
                    for (code, key) in codes.iter().zip(output).filter(|it| *it.0 >= first) {
                        *key =
                            T::truncate(table.get((code - first) as usize).copied().unwrap_or(0));
                    }
                }
            }
        })?;
        Ok(output.freeze())
    }

    fn zip<T: Word>(&self, left: &Keys<Self>, right: &Keys<Self>, how: Zip) -> Result<Array<T>> {
        pair::zip(self, left, right, how)
    }

    fn scatter(
        &self,
        targets: &Array<u32>,
        values: &Keys<Self>,
        len: usize,
        how: Combine,
    ) -> Result<Array<u64>> {
        pair::scatter(self, targets, values, len, how)
    }

    fn select(&self, selection: &Selection<Self>) -> Result<Array<u32>> {
        select::select(self, selection)
    }

    fn reduce(&self, selection: &Selection<Self>, reduction: &Reduction<Self>) -> Result<Summary> {
        reduce::reduce(self, selection, reduction)
    }

    fn group(
        &self,
        keys: &Keys<Self>,
        max_key: u64,
        bulks: Option<&Array<u64>>,
    ) -> Result<Groups<Self>> {
        let bulks = bulks.map(|bulks| &**bulks);
        match keys {
            Keys::Narrow(keys) => group::group(self, keys, max_key, bulks),
            Keys::Wide(keys) => group::group(self, keys, max_key, bulks),
        }
    }

    fn top(&self, keys: &[SortKey<Self>], limit: usize, sorted: bool) -> Result<Array<u32>> {
        top::top(self, keys, limit, sorted)
    }

    fn window(&self, bulks: &Array<u64>, window: Range<u64>) -> Result<Window<Self>> {
        window::window(self, bulks, window)
    }

    fn degrees(&self, vertices: &Ids<Self>, lanes: &[Lane]) -> Result<Array<u32>> {
        degrees::degrees(self, vertices, lanes)
    }

    fn pull(
        &self,
        walk: &Walk<Self>,
        values: &Array<u64>,
        weights: Option<&Array<u64>>,
        how: crate::Pull,
    ) -> Result<Array<u64>> {
        vector::pull(self, walk, values, weights, how)
    }

    fn blend(&self, a: f64, xyz: [&Array<u64>; 3], b: f64) -> Result<Array<u64>> {
        vector::blend(self, a, xyz, b)
    }

    fn score(
        &self,
        vectors: &Vectors,
        rows: &Ids<Self>,
        queries: &[f32],
        metric: Metric,
    ) -> Result<Array<u64>> {
        score::score(self, vectors, rows, queries, metric)
    }

    fn meet(
        &self,
        left: &Array<u32>,
        left_lanes: &[Lane],
        right: &Array<u32>,
        right_lanes: Option<&[Lane]>,
    ) -> Result<Array<u64>> {
        meet::meet(self, left, left_lanes, right, right_lanes)
    }

    fn fanout(&self, frontier: &Selection<Self>, lanes: &[Lane]) -> Result<Fanout> {
        degrees::fanout(self, frontier, lanes)
    }

    fn expand(
        &self,
        vertices: &Ids<Self>,
        lanes: &[Lane],
        edges: usize,
    ) -> Result<Expansion<Self>> {
        expand::expand(self, vertices, lanes, edges)
    }

    fn spread(
        &self,
        frontier: &Selection<Self>,
        walk: &Walk<Self>,
        fanout: Fanout,
    ) -> Result<Array<u64>> {
        spread::spread(self, frontier, walk, fanout)
    }

    fn reach(
        &self,
        frontier: &Selection<Self>,
        walk: &Walk<Self>,
        fanout: Fanout,
    ) -> Result<Array<u32>> {
        reach::reach(self, frontier, walk, fanout)
    }
}
