//! Reads and writes a file of cases: a paragraph of settings, and then a paragraph a case.

use std::fmt;

const SORTED: &str = "----";
const ORDERED: &str = "---- ordered";

pub struct CaseFile {
    /// The settings, and any comments among them.
    header: Vec<String>,
    pub cases: Vec<Case>,
}

#[derive(Default)]
pub struct Case {
    /// The comments before it.
    comments: Vec<String>,
    /// Where its query starts, counting from 1.
    pub line: usize,
    pub query: String,
    /// Whether the order of the results is part of the answer.
    pub is_ordered: bool,
    pub expected: Vec<String>,
}

impl CaseFile {
    pub fn parse(text: &str) -> Self {
        let mut lines = (1..).zip(text.lines()).peekable();
        let header = lines.by_ref().map(|(_, line)| line).take_while(|line| !line.is_empty());
        let header = header.map(String::from).collect();
        let mut cases = Vec::new();
        let mut case = Case::default();
        while let Some((number, line)) = lines.next() {
            if line.starts_with('#') {
                case.comments.push(line.into());
            } else if !line.is_empty() {
                let mut paragraph = vec![line];
                while let Some((_, next)) = lines.next_if(|(_, next)| !next.is_empty()) {
                    paragraph.push(next);
                }
                let mut parts = paragraph.splitn(2, |line| [SORTED, ORDERED].contains(line));
                case.line = number;
                case.is_ordered = paragraph.contains(&ORDERED);
                case.query = parts.next().unwrap_or_default().join("\n");
                case.expected = parts.flatten().map(|&line| line.into()).collect();
                cases.push(std::mem::take(&mut case));
            }
        }
        assert!(case.comments.is_empty(), "a comment must come before a case");
        Self { header, cases }
    }

    pub fn setting(&self, name: &str) -> Option<&str> {
        self.header.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix(' '))
    }
}

impl fmt::Display for CaseFile {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.header.join("\n"))?;
        for case in &self.cases {
            writeln!(f)?;
            case.comments.iter().try_for_each(|line| writeln!(f, "{line}"))?;
            writeln!(f, "{}\n{}", case.query, if case.is_ordered { ORDERED } else { SORTED })?;
            case.expected.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        }
        Ok(())
    }
}
