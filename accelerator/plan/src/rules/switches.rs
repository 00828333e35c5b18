//! Which rules a query has switched off, and which have changed its plan.

use std::cell::Cell;

use outrigger_proto::Rule;

/// Two sets, each with a bit for each rule.
#[derive(Clone)]
pub struct Rules {
    off: u32,
    fired: Cell<u32>,
}

impl Rules {
    pub fn without(off: impl Iterator<Item = Rule>) -> Self {
        Self { off: off.fold(0, |set, rule| set | 1 << rule as u32), fired: Cell::new(0) }
    }

    pub fn is_on(&self, rule: Rule) -> bool {
        self.off & 1 << rule as u32 == 0
    }

    /// Notes that the rule applies, unless it is off.
    pub fn fire(&self, rule: Rule) -> bool {
        self.fired.set((self.fired.get() | 1 << rule as u32) & !self.off);
        self.is_on(rule)
    }

    pub fn fired(&self) -> Vec<Rule> {
        let numbers = (0..u32::BITS as i32).filter(|number| self.fired.get() >> number & 1 == 1);
        numbers.filter_map(|number| Rule::try_from(number).ok()).collect()
    }
}
