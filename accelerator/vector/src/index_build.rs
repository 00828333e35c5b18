//! Chooses the FAISS index for a declaration, and builds it on a background thread.
//!
//! A [`Build`] is shared by every version of the embeddings that uses it, and gets its outcome once.
//! A failure is logged and kept, and searches are then exact. Builds run one at a time, at a low
//! priority, and stop when no version wants them.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, OnceLock, Weak};

use outrigger_kernels::{Budget, Error, Reservation, Result, Scratch, Vectors, lock};
use outrigger_proto::VectorIndex;
use outrigger_proto::vector_index::{Metric, Type};

use crate::faiss::{self, Faiss};

/// The fewest vectors from which an IVF index can learn its centroids and its quantiser.
const MIN_TRAINING_VECTORS: usize = 1024;

/// The training vectors for each inverted list. FAISS warns below 39.
const SAMPLES_PER_LIST: usize = 40;

/// The components added between two checks of whether the index is still wanted.
const COMPONENTS_PER_BATCH: usize = 1 << 20;

/// HNSW's `M`: the links of a node on each level but the lowest, which has twice as many.
const LINKS: usize = 16;

/// HNSW's `efSearch` at an effort of 1, unless more candidates are wanted.
const BREADTH: usize = 64;

/// The candidates fetched for each result. Quantised vectors give only a rough order; an index of
/// exact ones needs spares only for the entries that have been deleted.
const CODED_OVERFETCH: usize = 12;
const EXACT_OVERFETCH: usize = 2;

/// Past this many candidates for one query, exact search is the better way.
const MAX_CANDIDATES: usize = 1 << 14;

/// One build at a time in a process.
static BUILD_LOCK: Mutex<()> = Mutex::new(());
static IS_EXITING: AtomicBool = AtomicBool::new(false);

/// An index that is being built, or the outcome of that.
#[derive(Default)]
pub struct Build(OnceLock<Result<BuiltIndex>>);

/// An index that is ready to search. It never changes.
pub struct BuiltIndex {
    faiss: Faiss,
    spec: IndexSpec,
    /// The row of each entry.
    rows: Scratch<u32>,
    _reservation: Reservation,
}

/// A declaration, with the parameters that suit the number of vectors.
struct IndexSpec {
    declared: VectorIndex,
    /// The string for FAISS's index factory.
    name: String,
    /// The inverted lists of an IVF index; 0 for HNSW.
    lists: usize,
    /// An estimate of its memory, since FAISS allocates outside the budget.
    bytes: usize,
    /// The greatest length of a vector, once an index that [is lifted](Self::is_lifted) is built.
    max_norm: f64,
}

impl IndexSpec {
    fn new(declared: VectorIndex, count: usize, dimension: usize) -> Result<Self> {
        let kind = declared.r#type();
        let vector_bytes = dimension * size_of::<f32>();
        let least = if kind == Type::Hnsw { 1 } else { MIN_TRAINING_VECTORS };
        if count < least {
            let name = kind.as_str_name().to_lowercase();
            return Err(Error::Declined(format!(
                "too few vectors to train an {name} index: it needs {least}, and there are {count}"
            )));
        }
        let lists = count.isqrt().min(count / SAMPLES_PER_LIST);
        let codes = if dimension.is_multiple_of(2) { dimension / 2 } else { dimension };
        // Lists and links grow by doubling.
        let (name, lists, bytes_each) = match kind {
            Type::Ivfpq => (format!("IVF{lists},PQ{codes}x4fsr"), lists, codes + 16),
            Type::Ivfflat => (format!("IVF{lists},Flat"), lists, 2 * vector_bytes + 16),
            Type::Hnsw => (format!("HNSW{LINKS},Flat"), 0, 2 * vector_bytes + 20 * LINKS),
        };
        let bytes = count * bytes_each + lists * (vector_bytes + 64 * codes);
        Ok(Self { declared, name, lists, bytes, max_norm: 0.0 })
    }

    /// By the dot product, HNSW never links to short vectors. So they are lifted onto a sphere by one more
    /// component, where the nearest have the greatest product (Bachrach and others, 2014).
    fn is_lifted(&self) -> bool {
        self.declared.r#type() == Type::Hnsw && self.declared.metric() == Metric::Dot
    }

    /// A vector as the index holds it.
    fn stored_form<'a>(&self, vector: &'a [f32]) -> Cow<'a, [f32]> {
        if !self.is_lifted() {
            return self.query_form(vector);
        }
        let lift = (1.0 - (norm(vector) / self.max_norm).powi(2)).max(0.0).sqrt();
        divided(vector, self.max_norm).chain([lift as f32]).collect()
    }

    /// A vector as the index is asked for it. For the cosine it is normalised: among vectors of
    /// length 1, the nearest are those with the greatest cosine.
    fn query_form<'a>(&self, vector: &'a [f32]) -> Cow<'a, [f32]> {
        if self.declared.metric() != Metric::Cosine && !self.is_lifted() {
            return vector.into();
        }
        divided(vector, norm(vector)).chain(self.is_lifted().then_some(0.0)).collect()
    }

    fn build(
        mut self,
        budget: &Budget,
        vectors: &Vectors,
        check: impl Fn() -> Result<()>,
    ) -> Result<BuiltIndex> {
        let mut rows = Scratch::new(budget);
        let all = 0..vectors.numbers.len() as u32;
        all.filter(|&row| vectors.get(row).is_some()).try_for_each(|row| rows.push(row))?;
        if self.is_lifted() {
            self.max_norm =
                rows.iter().filter_map(|&row| vectors.get(row)).map(norm).fold(0.0, f64::max);
        }
        let dimension = vectors.dimension + usize::from(self.is_lifted());
        let matrix = |rows: &mut dyn ExactSizeIterator<Item = &u32>| -> Result<Scratch<f32>> {
            let mut matrix = Scratch::with_capacity(budget, rows.len() * dimension)?;
            for vector in rows.filter_map(|&row| vectors.get(row)) {
                matrix.extend(self.stored_form(vector).iter().copied())?;
            }
            check()?;
            Ok(matrix)
        };
        let _reservation = budget.reserve(self.bytes)?;
        let by_inner_product = self.declared.metric() == Metric::Dot && !self.is_lifted();
        let mut faiss = Faiss::new(&self.name, dimension, by_inner_product)?;
        if self.lists > 0 {
            let wanted = (self.lists * SAMPLES_PER_LIST).max(MIN_TRAINING_VECTORS);
            let sample = matrix(&mut (0..wanted).map(|at| &rows[at * rows.len() / wanted]))?;
            let _copies = budget.reserve(2 * size_of_val(&*sample))?;
            faiss.train(&sample)?;
        }
        for rows in rows.chunks(COMPONENTS_PER_BATCH / vectors.dimension) {
            faiss.add(&matrix(&mut rows.iter())?)?;
        }
        Ok(BuiltIndex { faiss, spec: self, rows, _reservation })
    }
}

/// The Euclidean length, but never 0, so that it can divide.
fn norm(vector: &[f32]) -> f64 {
    let squares = vector.iter().map(|&component| f64::from(component).powi(2));
    squares.sum::<f64>().sqrt().max(f64::MIN_POSITIVE)
}

fn divided(vector: &[f32], by: f64) -> impl Iterator<Item = f32> {
    vector.iter().map(move |&component| (f64::from(component) / by) as f32)
}

impl BuiltIndex {
    pub fn name(&self) -> &str {
        &self.spec.name
    }

    /// The rows that may be among the best `top`, as they were numbered. `effort` scales how far it
    /// looks. `None` if that would be no quicker than exact search.
    pub fn search(&self, query: &[f32], top: usize, effort: f64) -> Result<Option<Vec<u32>>> {
        let kind = self.spec.declared.r#type();
        let lists = self.spec.lists;
        let scaled = |amount: usize| (amount as f64 * effort).ceil() as usize;
        let overfetch = if kind == Type::Ivfpq { CODED_OVERFETCH } else { EXACT_OVERFETCH };
        let wanted = scaled(top.saturating_mul(overfetch)).max(top);
        let (parameter, breadth) = match kind {
            // Rounded, since searches of different breadths wait for each other.
            Type::Hnsw => {
                (c"efSearch", scaled(BREADTH).max(wanted.min(MAX_CANDIDATES).next_power_of_two()))
            }
            Type::Ivfpq | Type::Ivfflat => {
                (c"nprobe", scaled((lists.isqrt() / 4).max(4)).max(1).min(lists))
            }
        };
        if wanted > MAX_CANDIDATES || (kind == Type::Hnsw && breadth > MAX_CANDIDATES) {
            return Ok(None);
        }
        let entries =
            self.faiss.search(&self.spec.query_form(query), wanted, parameter, breadth)?;
        // FAISS pads them with -1.
        let row = |entry: i64| self.rows.get(usize::try_from(entry).ok()?).copied();
        Ok(Some(entries.into_iter().filter_map(row).collect()))
    }
}

impl Build {
    /// Starts to index `vectors`, of which there are `count`. The work stops soon after the
    /// last reference to the result is dropped.
    pub fn start(
        budget: &Budget,
        vectors: Vectors,
        count: usize,
        declared: VectorIndex,
    ) -> Arc<Self> {
        let build = Arc::new(Self::default());
        let budget = budget.clone();
        let wanted = Arc::downgrade(&build);
        let started = IndexSpec::new(declared, count, vectors.dimension).and_then(|spec| {
            faiss::check()?;
            let thread = std::thread::Builder::new().name("outrigger-faiss".into());
            let work = move || run(&wanted, |check| spec.build(&budget, &vectors, check));
            thread
                .spawn(work)
                .map_err(|cause| Error::Declined(format!("cannot start a thread: {cause}")))
        });
        if let Err(cause) = started {
            build.fail(cause);
        }
        build
    }

    /// `None` while it is being built.
    pub fn outcome(&self) -> Option<&Result<BuiltIndex>> {
        self.0.get()
    }

    fn fail(&self, cause: Error) {
        tracing::warn!(%cause, "a vector index was not built, so searches are exact");
        self.0.get_or_init(|| Err(cause));
    }
}

/// BLAS frees its buffers as the process exits, which would crash a build that is still using them.
extern "C" fn finish_before_exit() {
    IS_EXITING.store(true, Ordering::Relaxed);
    drop(lock(&BUILD_LOCK));
}

/// The body of a build's thread. `work` gets a check that fails once the build is not wanted.
fn run(wanted: &Weak<Build>, work: impl FnOnce(&dyn Fn() -> Result<()>) -> Result<BuiltIndex>) {
    static HOOK: Once = Once::new();
    // SAFETY: the hook is a plain function that cannot unwind.
    HOOK.call_once(|| _ = unsafe { libc::atexit(finish_before_exit) });
    // SAFETY: this takes no pointer. On Linux it puts only this thread, and FAISS's, behind the queries.
    unsafe { libc::nice(10) };
    let check = || {
        if wanted.strong_count() == 0 || IS_EXITING.load(Ordering::Relaxed) {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    };
    let _one_at_a_time = lock(&BUILD_LOCK);
    let outcome = catch_unwind(AssertUnwindSafe(|| check().and_then(|()| work(&check))));
    let Some(build) = wanted.upgrade() else { return };
    match outcome.unwrap_or_else(|_| Err(Error::Internal("building an index panicked".into()))) {
        Ok(built) => _ = build.0.set(Ok(built)),
        Err(cause) => build.fail(cause),
    }
}
