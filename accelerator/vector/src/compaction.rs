//! Puts the vectors that are in use into one matrix with no gaps.
//!
//! That is done in the background, from one version. The first delta after it has finished adds the vectors
//! that were written meanwhile, and goes on from the result.

use outrigger_kernels::background::{Job, Outcome};
use outrigger_kernels::{Array, Budget, Error, Result, Scratch, Vectors};

use crate::Embeddings;
use crate::embeddings::{Write, written};

/// One is due once the second matrix, plus the unused vectors, exceed one part in this many of what it copies.
const COMPACTION_RATIO: usize = 8;

/// A delta does it itself if it copies no more than this many words, and this many for each that the delta brings.
const FEW_WORDS: usize = 1 << 14;
const WORDS_PER_BROUGHT_WORD: usize = 64;

/// After a failure, this many rows are written before the next try.
const WRITES_BEFORE_RETRY: usize = 256;

/// That of an earlier version.
#[derive(Clone)]
pub(crate) struct Compaction {
    job: Job<Vectors>,
    /// The rows that have been written since that version.
    written: Array<u32>,
}

impl Embeddings {
    /// Starts, follows or adopts a compaction, after `writes`. One that fails leaves the vectors as they are.
    pub(crate) fn keep_compact(&mut self, budget: &Budget, writes: &[Write]) {
        let rows = Vec::from_iter(writes.iter().map(|write| write.row));
        if let Some(Compaction { job, written }) = self.compaction.take()
            && let Ok(written) = written.appended(budget, &rows)
        {
            match job.take() {
                Outcome::Done(compact) => self.adopt(self.caught_up(budget, &compact, &written)),
                Outcome::Failed if written.len() > WRITES_BEFORE_RETRY => {}
                Outcome::Failed | Outcome::Pending => {
                    self.compaction = Some(Compaction { job, written })
                }
            }
        }
        let Vectors { dimension, matrices: [first, second], numbers } = &self.vectors;
        let used = self.count * dimension;
        let copied = used + numbers.len();
        let unused = first.len() + second.len() - used;
        if COMPACTION_RATIO * (second.len() + unused) <= copied {
            return;
        }
        let is_quick = copied <= FEW_WORDS + WORDS_PER_BROUGHT_WORD * writes.len() * dimension;
        // So memory stays bounded even if no background compaction ever ends.
        let is_overdue = unused > 3 * copied;
        if is_quick || is_overdue {
            self.compaction = None;
            self.adopt(compacted(budget, &self.vectors, used));
        } else if self.compaction.is_none() {
            let written = Scratch::new(budget).freeze();
            let vectors = self.vectors.clone();
            let budget = budget.clone();
            let job = Job::start(move || {
                if !budget.has_room(2 * copied * size_of::<u32>()) {
                    return Err(Error::OutOfMemory("no room for a compaction".into()));
                }
                let compact = compacted(&budget, &vectors, used)?;
                compact.numbers.add_spare(&budget).map(|()| compact)
            });
            self.compaction = Some(Compaction { job, written });
        }
    }

    fn adopt(&mut self, vectors: Result<Vectors>) {
        if let Ok(vectors) = vectors {
            self.vectors = vectors;
        }
    }

    /// `compact`, with the values that `rows` have now.
    fn caught_up(&self, budget: &Budget, compact: &Vectors, rows: &[u32]) -> Result<Vectors> {
        let mut rows = Scratch::collect(budget, rows.iter().copied())?;
        rows.sort_unstable();
        let writes = rows.chunk_by(|a, b| a == b).map(|equal| self.write_of(equal[0], equal[0]));
        written(budget, compact, self.vectors.numbers.len(), &Vec::from_iter(writes))
    }
}

/// Its vectors have `used` components in all.
fn compacted(budget: &Budget, vectors: &Vectors, used: usize) -> Result<Vectors> {
    let mut matrix = Scratch::with_capacity(budget, used)?;
    let mut numbers = Scratch::with_room(budget, vectors.numbers.len())?;
    numbers.extend(vectors.numbers.iter().copied())?;
    for (row, number) in (0..).zip(numbers.iter_mut()) {
        let Some(vector) = vectors.get(row) else { continue };
        *number = (matrix.len() / vectors.dimension) as u32;
        matrix.extend(vector.iter().map(|component| component.to_bits()))?;
    }
    let matrices = [matrix.freeze(), Scratch::new(budget).freeze()];
    Ok(Vectors { dimension: vectors.dimension, matrices, numbers: numbers.freeze() })
}
