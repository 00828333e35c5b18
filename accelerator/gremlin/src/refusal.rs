//! Why some steps cannot be bound. A host runs them itself; a client gets an error with a place.

use std::fmt;

pub type Result<T> = std::result::Result<T, Refusal>;

#[derive(Clone, Debug, Default)]
pub struct Refusal {
    /// A byte of the text. The innermost step that meets a refusal without one gives its own.
    pub at: Option<usize>,
    /// Empty for arguments that a step does not take, which that step then describes.
    pub message: String,
    /// Whether a full scan of the host's graph may remove the cause.
    pub may_heal: bool,
}

impl Refusal {
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), ..Self::default() }
    }

    pub fn locate(self, text: &str) -> SyntaxError {
        let before = &text[..self.at.unwrap_or(0)];
        let last_line = before.rsplit('\n').next().unwrap_or_default();
        SyntaxError {
            line: before.matches('\n').count() + 1,
            column: last_line.chars().count() + 1,
            message: self.message,
        }
    }
}

pub fn refuse<T>(message: impl fmt::Display) -> Result<T> {
    Err(Refusal::new(message))
}

pub fn refuse_at<T>(at: usize, message: impl fmt::Display) -> Result<T> {
    Err(Refusal { at: Some(at), ..Refusal::new(message) })
}

/// Refuses unless `condition` holds.
pub fn require(condition: bool, message: impl fmt::Display) -> Result<()> {
    if condition { Ok(()) } else { refuse(message) }
}

/// For arguments that the current step does not take.
pub fn misused<T>() -> Result<T> {
    Err(Refusal::default())
}

/// Such as "; did you mean out?", or nothing if no name is near.
pub fn suggestion<'a>(given: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let given: String = given.chars().take(40).flat_map(char::to_lowercase).collect();
    let distances = names
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&given, &name.to_lowercase()), name));
    match distances.min() {
        Some((distance, name)) if distance <= given.len().div_ceil(4) => {
            format!("; did you mean {name}?")
        }
        _ => String::new(),
    }
}

/// A name that is quoted in a message is cut to this.
pub fn brief(name: &str) -> String {
    name.chars().take(60).collect()
}

/// A text that cannot be run.
#[derive(Debug)]
pub struct SyntaxError {
    line: usize,
    column: usize,
    message: String,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for SyntaxError {}
