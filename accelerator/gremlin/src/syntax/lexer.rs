//! Names, numbers, strings and signs.

use outrigger_graph::Fixed;
use outrigger_proto::{ValueType, boxed::Kind};

use super::term::Term;
use crate::refusal::{Result, brief, refuse_at};

#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut lexer = Self { text, rest: text.trim_start_matches('\u{feff}') };
        lexer.skip(0);
        lexer
    }

    pub fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// Passes so many bytes, and then spaces and comments.
    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
        while self.rest.starts_with("//") {
            self.rest = self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..].trim_start();
        }
    }

    pub fn eat(&mut self, sign: char) -> bool {
        let is_there = self.peek() == Some(sign);
        if is_there {
            self.skip(sign.len_utf8());
        }
        is_there
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        let found = match self.peek() {
            None => "the end".into(),
            Some(curly @ ('‘' | '’' | '“' | '”')) => {
                format!("{curly}; use straight quotes")
            }
            Some('{') => "'{'; the engine runs no lambda".into(),
            Some(other) => format!("{other:?}"),
        };
        refuse_at(self.at(), format!("expected {what}, but found {found}"))
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let len =
            self.rest.find(|next: char| !next.is_alphanumeric() && next != '_' && next != '$');
        let name = &self.rest[..len.unwrap_or(self.rest.len())];
        name.chars().next().filter(|first| !first.is_ascii_digit())?;
        self.skip(name.len());
        Some(name)
    }

    /// `None` unless one starts here.
    pub fn literal(&mut self) -> Result<Option<Term>> {
        match self.peek() {
            Some(quote @ ('\'' | '"')) => {
                self.string(quote).map(|text| Some(Kind::Text(text).into()))
            }
            Some('0'..='9' | '-' | '+' | '.') => self.number().map(Some),
            _ => Ok(None),
        }
    }

    fn string(&mut self, quote: char) -> Result<String> {
        let mut units = Vec::new();
        let mut characters = self.rest[1..].chars();
        loop {
            let at = self.text.len() - characters.as_str().len();
            let next = match characters.next() {
                None => return refuse_at(self.at(), format!("this string has no closing {quote}")),
                Some(last) if last == quote => break,
                Some('\\') => match characters.next() {
                    Some('n') => '\n',
                    Some('t') => '\t',
                    Some('r') => '\r',
                    Some('b') => '\u{8}',
                    Some('f') => '\u{c}',
                    Some(own @ ('\\' | '\'' | '"' | '$')) => own,
                    Some('u') => {
                        let digits: String = characters.by_ref().take(4).collect();
                        units.push(
                            u16::from_str_radix(&digits, 16)
                                .or_else(|_| refuse_at(at, "\\u needs four hexadecimal digits"))?,
                        );
                        continue;
                    }
                    _ => return refuse_at(at, "unknown escape; write a backslash as \\\\"),
                },
                Some(plain) => plain,
            };
            units.extend_from_slice(next.encode_utf16(&mut [0; 2]));
        }
        let text = String::from_utf16(&units)
            .or_else(|_| refuse_at(self.at(), "this string is not valid Unicode"))?;
        self.skip(self.rest.len() - characters.as_str().len());
        Ok(text)
    }

    fn number(&mut self) -> Result<Term> {
        let (at, bytes) = (self.at(), self.rest.as_bytes());
        let goes_on = |&index: &usize| match bytes[index] {
            b'+' | b'-' => matches!(bytes[index - 1], b'e' | b'E'),
            b'.' => bytes.get(index + 1).is_some_and(u8::is_ascii_digit),
            other => other.is_ascii_alphanumeric() || other == b'_',
        };
        let len = 1 + (1..bytes.len()).take_while(goes_on).count();
        let written = &self.rest[..len];
        self.skip(len);
        number(&written.replace('_', "").to_ascii_lowercase()).map_or_else(
            || {
                refuse_at(
                    at,
                    format!("{} is not a number that the engine can hold", brief(written)),
                )
            },
            Ok,
        )
    }
}

fn number(text: &str) -> Option<Term> {
    let integer = |value: i64| i32::try_from(value).map_or(Kind::Int64(value), Kind::Int32);
    if let Some(digits) = text.strip_prefix("0x") {
        return Some(integer(i64::from_str_radix(digits.trim_end_matches('l'), 16).ok()?).into());
    }
    let digits = &text[..text.len().checked_sub(1)?];
    let kind = match text.chars().last()? {
        'b' => Kind::Int8(digits.parse::<i8>().ok()?.into()),
        's' => Kind::Int16(digits.parse::<i16>().ok()?.into()),
        'i' => Kind::Int32(digits.parse().ok()?),
        'l' => Kind::Int64(digits.parse().ok()?),
        'n' => Kind::Fixed(Fixed::new(ValueType::BigInteger, digits.parse().ok()?, 0)?.into()),
        'f' => Kind::Float32(digits.parse().ok()?),
        'd' => Kind::Float64(digits.parse().ok()?),
        'm' => Kind::Fixed(Fixed::parse_decimal(digits)?.into()),
        'y' => Kind::Float64(text.parse().ok()?),
        _ if text.contains(['.', 'e']) => {
            return Some(Term::Fraction {
                nearest: text.parse().ok()?,
                exact: Fixed::parse_decimal(text),
            });
        }
        _ => integer(text.parse().ok()?),
    };
    Some(kind.into())
}
