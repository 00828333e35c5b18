//! Which FAISS index a declaration means, and building it on a thread of its own.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once, OnceLock, Weak};

use outrigger_kernels::{Array, Budget, Error, Reservation, Result, Scratch, Vectors, lock};
use outrigger_proto::VectorIndex;
use outrigger_proto::vector_index::{Metric, Type};

use crate::faiss::{self, Faiss};

/// Fewer cannot train the lists and the codes.
const LEAST_TO_TRAIN: usize = 1024;

/// FAISS wants at least 39.
const SAMPLES_PER_LIST: usize = 40;

/// The components added between two looks at whether the index is still wanted.
const COMPONENTS_AT_ONCE: usize = 1 << 20;

/// Of a vertex of HNSW, above the lowest level, which has twice as many.
const LINKS: usize = 16;

/// The least breadth of a search of HNSW.
const BREADTH: usize = 64;

/// The candidates for each result. Codes give only a rough order; the others allow for deletions.
const CODED_SURPLUS: usize = 12;
const EXACT_SURPLUS: usize = 2;

/// Past this many candidates for one query, exact search is the better way.
const MAX_CANDIDATES: usize = 1 << 14;

/// One build at a time in a process.
static TURN: Mutex<()> = Mutex::new(());
static IS_EXITING: AtomicBool = AtomicBool::new(false);

#[derive(Default)]
pub struct Build(OnceLock<Result<Built>>);

pub struct Built {
    faiss: Faiss,
    design: Design,
    _charge: Reservation,
}

struct Design {
    declared: VectorIndex,
    name: String,
    /// 0 for HNSW.
    lists: usize,
    bytes: usize,
    /// The greatest length of a vector, once an index that [is lifted](Self::is_lifted) is built.
    longest: f64,
}

impl Design {
    fn new(declared: VectorIndex, count: usize, dimension: usize) -> Result<Self> {
        let (kind, whole) = (declared.r#type(), dimension * size_of::<f32>());
        let least = if kind == Type::Hnsw { 1 } else { LEAST_TO_TRAIN };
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
            Type::Ivfflat => (format!("IVF{lists},Flat"), lists, 2 * whole + 16),
            Type::Hnsw => (format!("HNSW{LINKS},Flat"), 0, 2 * whole + 20 * LINKS),
        };
        let bytes = count * bytes_each + lists * (whole + 64 * codes);
        Ok(Self { declared, name, lists, bytes, longest: 0.0 })
    }

    /// By the dot product, HNSW never links to short vectors. So they are lifted onto a sphere by one more
    /// component, where the nearest have the greatest product (Bachrach and others, 2014).
    fn is_lifted(&self) -> bool {
        self.declared.r#type() == Type::Hnsw && self.declared.metric() == Metric::Dot
    }

    fn stored<'a>(&self, vector: &'a [f32]) -> Cow<'a, [f32]> {
        if !self.is_lifted() {
            return self.asked(vector);
        }
        let lift = (1.0 - (length(vector) / self.longest).powi(2)).max(0.0).sqrt();
        divided(vector, self.longest).chain([lift as f32]).collect()
    }

    /// Among vectors of length 1, the nearest are those with the greatest cosine.
    fn asked<'a>(&self, vector: &'a [f32]) -> Cow<'a, [f32]> {
        if self.declared.metric() != Metric::Cosine && !self.is_lifted() {
            return vector.into();
        }
        divided(vector, length(vector)).chain(self.is_lifted().then_some(0.0)).collect()
    }

    fn build(
        mut self,
        budget: &Budget,
        vectors: &Vectors,
        rows: &[u32],
        check: impl Fn() -> Result<()>,
    ) -> Result<Built> {
        if self.is_lifted() {
            self.longest =
                rows.iter().filter_map(|&row| vectors.get(row)).map(length).fold(0.0, f64::max);
        }
        let dimension = vectors.dimension + usize::from(self.is_lifted());
        let matrix = |rows: &mut dyn ExactSizeIterator<Item = &u32>| {
            let mut matrix = Scratch::with_capacity(budget, rows.len() * dimension)?;
            rows.filter_map(|&row| vectors.get(row))
                .try_for_each(|vector| matrix.extend(self.stored(vector).iter().copied()))?;
            check().map(|()| matrix)
        };
        let _charge = budget.reserve(self.bytes)?;
        let mut faiss = Faiss::new(
            &self.name,
            dimension,
            self.declared.metric() == Metric::Dot && !self.is_lifted(),
        )?;
        if self.lists > 0 {
            let wanted = (self.lists * SAMPLES_PER_LIST).max(LEAST_TO_TRAIN);
            let sample = matrix(&mut (0..wanted).map(|at| &rows[at * rows.len() / wanted]))?;
            let _copies = budget.reserve(2 * size_of_val(&*sample))?;
            faiss.train(&sample)?;
        }
        for rows in rows.chunks(COMPONENTS_AT_ONCE / vectors.dimension) {
            faiss.add(&matrix(&mut rows.iter())?)?;
        }
        Ok(Built { faiss, design: self, _charge })
    }
}

/// Never 0, so that it can divide.
fn length(vector: &[f32]) -> f64 {
    vector.iter().map(|&own| f64::from(own).powi(2)).sum::<f64>().sqrt().max(f64::MIN_POSITIVE)
}

fn divided(vector: &[f32], by: f64) -> impl Iterator<Item = f32> {
    vector.iter().map(move |&own| (f64::from(own) / by) as f32)
}

impl Built {
    pub fn name(&self) -> &str {
        &self.design.name
    }

    /// Entries, some of them perhaps negative. `None` if that would be no quicker than exact search.
    pub fn search(&self, query: &[f32], top: usize, effort: f64) -> Result<Option<Vec<i64>>> {
        let (kind, lists) = (self.design.declared.r#type(), self.design.lists);
        let scaled = |amount: usize| (amount as f64 * effort).ceil() as usize;
        let surplus = if kind == Type::Ivfpq { CODED_SURPLUS } else { EXACT_SURPLUS };
        let wanted = scaled(top.saturating_mul(surplus)).max(top);
        let (name, breadth) = match kind {
            // Rounded, since searches of different breadths wait for each other.
            Type::Hnsw => {
                (c"efSearch", scaled(BREADTH).max(wanted.min(MAX_CANDIDATES).next_power_of_two()))
            }
            _ => (c"nprobe", scaled((lists.isqrt() / 4).max(4)).max(1).min(lists)),
        };
        if wanted > MAX_CANDIDATES || (kind == Type::Hnsw && breadth > MAX_CANDIDATES) {
            return Ok(None);
        }
        self.faiss.search(&self.design.asked(query), wanted, (name, breadth)).map(Some)
    }
}

impl Build {
    /// The work stops soon after the last version that has this is dropped.
    pub fn start(
        budget: &Budget,
        vectors: Vectors,
        rows: Array<u32>,
        declared: VectorIndex,
    ) -> Arc<Self> {
        let (build, budget) = (Arc::new(Self::default()), budget.clone());
        let wanted = Arc::downgrade(&build);
        let started = Design::new(declared, rows.len(), vectors.dimension).and_then(|design| {
            faiss::check()?;
            let thread = std::thread::Builder::new().name("outrigger-faiss".into());
            let work = move || run(&wanted, |check| design.build(&budget, &vectors, &rows, check));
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
    pub fn outcome(&self) -> Option<&Result<Built>> {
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
    drop(lock(&TURN));
}

fn run(wanted: &Weak<Build>, work: impl FnOnce(&dyn Fn() -> Result<()>) -> Result<Built>) {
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
    let _turn = lock(&TURN);
    let outcome = catch_unwind(AssertUnwindSafe(|| check().and_then(|()| work(&check))));
    let Some(build) = wanted.upgrade() else { return };
    match outcome.unwrap_or_else(|_| Err(Error::Internal("building an index panicked".into()))) {
        Ok(built) => _ = build.0.set(Ok(built)),
        Err(cause) => build.fail(cause),
    }
}
