//! A path expression, in the syntax of SPARQL's property paths, as its Glushkov automaton: a state
//! for each label in the text, entered by following an edge with that label.

use crate::bits::members;

/// A set of states is one word.
const MAX_STATES: usize = 64;

/// Bounds the recursion.
const MAX_DEPTH: usize = 32;

type States = u64;

#[derive(Default)]
pub struct Automaton {
    /// The label of each state, and whether its edges are followed backwards.
    pub labels: Vec<(String, bool)>,
    /// The states that may come next after each.
    pub follow: Vec<States>,
    pub ends: Ends,
}

/// The states in which a match of an expression, or of a part of one, may begin and end.
#[derive(Clone, Copy, Default)]
pub struct Ends {
    pub first: States,
    pub last: States,
    pub matches_empty: bool,
}

impl Automaton {
    /// With `is_inverse`, of the expression read from its end. An error says what was expected, and where.
    pub fn parse(text: &str, is_inverse: bool) -> Result<Self, String> {
        let mut parser = Parser { text, rest: text, automaton: Self::default() };
        let ends = parser.alternatives(is_inverse, 0)?;
        if !parser.rest.trim_start().is_empty() {
            return parser.expected("one of / | + * ?");
        }
        Ok(Self { ends, ..parser.automaton })
    }

    fn link(&mut self, from: States, to: States) {
        members(from).for_each(|state| self.follow[state] |= to);
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    automaton: Automaton,
}

impl Parser<'_> {
    fn expected<T>(&self, what: &str) -> Result<T, String> {
        let read = &self.text[..self.text.len() - self.rest.trim_start().len()];
        Err(format!("needs {what} at character {}", read.chars().count() + 1))
    }

    fn eat(&mut self, sign: char) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn alternatives(&mut self, is_inverse: bool, depth: usize) -> Result<Ends, String> {
        let mut all = self.sequence(is_inverse, depth)?;
        while self.eat('|') {
            let next = self.sequence(is_inverse, depth)?;
            all = Ends {
                first: all.first | next.first,
                last: all.last | next.last,
                matches_empty: all.matches_empty || next.matches_empty,
            };
        }
        Ok(all)
    }

    fn sequence(&mut self, is_inverse: bool, depth: usize) -> Result<Ends, String> {
        let mut all = self.repetition(is_inverse, depth)?;
        while self.eat('/') {
            let next = self.repetition(is_inverse, depth)?;
            let (a, b) = if is_inverse { (next, all) } else { (all, next) };
            self.automaton.link(a.last, b.first);
            all = Ends {
                first: a.first | if a.matches_empty { b.first } else { 0 },
                last: b.last | if b.matches_empty { a.last } else { 0 },
                matches_empty: a.matches_empty && b.matches_empty,
            };
        }
        Ok(all)
    }

    fn repetition(&mut self, mut is_inverse: bool, depth: usize) -> Result<Ends, String> {
        while self.eat('^') {
            is_inverse = !is_inverse;
        }
        let mut ends = self.atom(is_inverse, depth)?;
        while let Some(sign) = ['+', '*', '?'].into_iter().find(|&sign| self.eat(sign)) {
            if sign != '?' {
                self.automaton.link(ends.last, ends.first);
            }
            ends.matches_empty |= sign != '+';
        }
        Ok(ends)
    }

    fn atom(&mut self, is_inverse: bool, depth: usize) -> Result<Ends, String> {
        if self.eat('(') {
            if depth == MAX_DEPTH {
                return Err(format!("nests over {MAX_DEPTH} deep"));
            }
            let inner = self.alternatives(is_inverse, depth + 1)?;
            return if self.eat(')') { Ok(inner) } else { self.expected("')'") };
        }
        let is_quoted = self.eat('`');
        let rest = if is_quoted { self.rest } else { self.rest.trim_start() };
        let ends_label = |next: char| {
            if is_quoted { next == '`' } else { !next.is_alphanumeric() && !"_-.:".contains(next) }
        };
        let label;
        (label, self.rest) = rest.split_at(rest.find(ends_label).unwrap_or(rest.len()));
        if label.is_empty() || is_quoted && !self.eat('`') {
            return self.expected(if label.is_empty() { "a label or '('" } else { "'`'" });
        }
        if self.automaton.labels.len() == MAX_STATES {
            return Err(format!("has over {MAX_STATES} labels"));
        }
        let state = 1 << self.automaton.labels.len();
        self.automaton.labels.push((label.into(), is_inverse));
        self.automaton.follow.push(0);
        Ok(Ends { first: state, last: state, matches_empty: false })
    }
}
