//! The traversers on one worker: a bulk at each element that it owns.

use outrigger_engine::Result;
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Array, Backend, Buffer, Ids, Scratch, Selection};
use outrigger_proto::Element;

/// Rows, and their bulks unless all are 1.
pub type Listed = (Array<u32>, Option<Array<u64>>);

#[derive(Clone)]
pub struct Frontier {
    pub element: Element,
    /// No row is there twice, and a range starts at 0.
    pub rows: Selection<Cpu>,
    /// Whether every element, on every worker, has one traverser.
    pub is_all: bool,
}

impl Frontier {
    pub fn new(element: Element, rows: Selection<Cpu>) -> Self {
        Self { element, rows, is_all: false }
    }

    /// From a bulk for each row, of which only those below `len` count.
    pub fn dense(element: Element, len: u32, bulks: Scratch<u64>) -> Self {
        let bulks = Some(Buffer::slice(&bulks.freeze(), 0..len as usize));
        Self::new(element, Selection { ids: Ids::Range(0..len), bulks, terms: Vec::new() })
    }

    /// One traverser at each of these rows.
    pub fn of_rows(element: Element, rows: Array<u32>) -> Self {
        Self::of_list(element, (rows, None))
    }

    fn of_list(element: Element, (rows, bulks): Listed) -> Self {
        Self::new(element, Selection { ids: Ids::List(rows), bulks, terms: Vec::new() })
    }

    /// The rows that have traversers.
    pub fn list(&self, cpu: &Cpu) -> Result<Listed> {
        match &self.rows {
            Selection { ids: Ids::List(rows), bulks: None, terms } if terms.is_empty() => {
                Ok((rows.clone(), None))
            }
            rows => self.at(cpu, cpu.select(rows)?),
        }
    }

    /// The rows and bulks at these positions.
    pub fn at(&self, cpu: &Cpu, positions: Array<u32>) -> Result<Listed> {
        let bulks =
            self.rows.bulks.as_ref().map(|bulks| cpu.gather(bulks, &positions)).transpose()?;
        match &self.rows.ids {
            Ids::List(rows) => Ok((cpu.gather(rows, &positions)?, bulks)),
            Ids::Range(_) => Ok((positions, bulks)),
        }
    }

    /// Without the rows that are flagged in `seen`, to which the others are added.
    pub fn unseen(&self, cpu: &Cpu, seen: &mut [u8]) -> Result<Self> {
        let (rows, bulks) = self.list(cpu)?;
        let fresh = rows.iter().map(|&row| 1 - std::mem::replace(&mut seen[row as usize], 1));
        let fresh = cpu.flagged(&Scratch::collect(cpu.budget(), fresh)?)?;
        let listed = Self::of_list(self.element, (rows, bulks));
        Ok(Self::of_list(self.element, listed.at(cpu, fresh)?))
    }

    /// Visits each row that has traversers, with their bulk.
    pub fn each(&self, cpu: &Cpu, mut visit: impl FnMut(usize, u64)) -> Result<()> {
        let (rows, bulks) = self.list(cpu)?;
        for (at, &row) in rows.iter().enumerate() {
            visit(row as usize, bulks.as_ref().map_or(1, |bulks| bulks[at]));
        }
        Ok(())
    }
}

#[test]
fn unseen_rows_keep_their_bulks_and_are_then_seen() {
    use outrigger_kernels::{Budget, Cancel, cpu::Workers};
    let budget = Budget::new("test", usize::MAX);
    let cpu = Cpu::new(Workers::new(1).unwrap(), budget.clone(), Cancel::default());
    // The last row is a mirror.
    let bulks = Scratch::collect(&budget, [0, 5, 6, 7, 9].into_iter()).unwrap();
    let mut seen = [0, 0, 1, 0, 0];
    let fresh = Frontier::dense(Element::Vertex, 4, bulks).unseen(&cpu, &mut seen).unwrap();
    let mut found = Vec::new();
    fresh.each(&cpu, |row, bulk| found.push((row, bulk))).unwrap();
    assert_eq!(found, [(1, 5), (3, 7)]);
    assert_eq!(seen, [0, 1, 1, 1, 0]);
}
