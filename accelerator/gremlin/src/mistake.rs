//! What is wrong with a text, and where.

use std::fmt;

pub type Result<T> = std::result::Result<T, Mistake>;

#[derive(Debug)]
pub struct Mistake {
    /// A byte of the text. The innermost step that meets a mistake without one gives its own.
    pub at: Option<usize>,
    /// Empty for arguments that a step does not take, which that step then describes.
    pub message: String,
}

pub fn refuse<T>(message: impl Into<String>) -> Result<T> {
    Err(Mistake { at: None, message: message.into() })
}

pub fn refuse_at<T>(at: usize, message: impl Into<String>) -> Result<T> {
    Err(Mistake { at: Some(at), message: message.into() })
}

pub fn misused<T>() -> Result<T> {
    refuse("")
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

impl Mistake {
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

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "line {}, column {}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for SyntaxError {}
