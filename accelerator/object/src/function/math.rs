//! The expressions of `math()`, as far as IEEE 754 fixes their results.

use std::iter::Peekable;
use std::vec::IntoIter;

use outrigger_kernels::Result;

use crate::{Number, Object, declined};

/// Bounds the recursion.
const MAX_TOKENS: usize = 200;

pub enum Expression {
    Number(f64),
    Variable(String),
    Unary(fn(f64) -> f64, Box<Expression>),
    Binary(u8, Box<[Expression; 2]>),
}

type Tokens<'a> = Peekable<IntoIter<&'a str>>;

fn unsupported<T>() -> Result<T> {
    declined("the engine runs math() with + - * / %, abs, ceil, floor and sqrt")
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self> {
        let is_word =
            |character: char| character.is_ascii_alphanumeric() || matches!(character, '_' | '.');
        let mut tokens = Vec::new();
        let mut rest = text.trim_start_matches(' ');
        while let Some(first) = rest.chars().next() {
            let len = if is_word(first) {
                rest.find(|next| !is_word(next)).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            tokens.push(&rest[..len]);
            rest = rest[len..].trim_start_matches(' ');
        }
        if tokens.len() > MAX_TOKENS {
            return unsupported();
        }
        let mut tokens = tokens.into_iter().peekable();
        let whole = Self::sum(&mut tokens)?;
        if tokens.next().is_some() { unsupported() } else { Ok(whole) }
    }

    fn sum(tokens: &mut Tokens) -> Result<Self> {
        Self::chain(tokens, &["+", "-"], |tokens| {
            Self::chain(tokens, &["*", "/", "%"], Self::factor)
        })
    }

    fn chain(
        tokens: &mut Tokens,
        signs: &[&str],
        operand: fn(&mut Tokens) -> Result<Self>,
    ) -> Result<Self> {
        let mut left = operand(tokens)?;
        while let Some(sign) = tokens.next_if(|token| signs.contains(token)) {
            left = Self::Binary(sign.as_bytes()[0], [left, operand(tokens)?].into());
        }
        Ok(left)
    }

    fn factor(tokens: &mut Tokens) -> Result<Self> {
        let token = tokens.next().unwrap_or_default();
        let function: fn(f64) -> f64 = match token {
            "(" => {
                let inner = Self::sum(tokens)?;
                return if tokens.next() == Some(")") { Ok(inner) } else { unsupported() };
            }
            "-" => return Ok(Self::Unary(|value| -value, Self::factor(tokens)?.into())),
            "abs" => f64::abs,
            "ceil" => f64::ceil,
            "floor" => f64::floor,
            "sqrt" => f64::sqrt,
            _ if token.starts_with(|first: char| first.is_ascii_digit()) => {
                return token.parse().map(Self::Number).or_else(|_| unsupported());
            }
            _ if token.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_') => {
                return Ok(Self::Variable(token.into()));
            }
            _ => return unsupported(),
        };
        // Without brackets, the host applies a function to all that follows.
        let is_bracketed = tokens.peek() == Some(&"(");
        let operand = Self::factor(tokens)?;
        if !is_bracketed && tokens.peek().is_some() {
            return unsupported();
        }
        Ok(Self::Unary(function, operand.into()))
    }

    /// `variables` has an entry for each.
    pub fn evaluate(&self, variables: &[Object]) -> Result<Object> {
        Ok(Number::double(self.value(variables)?).into())
    }

    fn value(&self, variables: &[Object]) -> Result<f64> {
        Ok(match self {
            Self::Number(value) => *value,
            Self::Variable(name) => {
                let mut entries = variables.iter().filter_map(Object::entry);
                match entries.find(|(key, _)| matches!(key, Object::Text(key) if **key == **name)) {
                    Some((_, value)) => value.number()?.double_value()?,
                    None => return unsupported(),
                }
            }
            Self::Unary(function, operand) => function(operand.value(variables)?),
            Self::Binary(sign, operands) => {
                match (sign, operands[0].value(variables)?, operands[1].value(variables)?) {
                    (b'+', a, b) => a + b,
                    (b'-', a, b) => a - b,
                    (b'*', a, b) => a * b,
                    (_, _, 0.0) => return declined("math() divides by zero"),
                    (b'/', a, b) => a / b,
                    (_, a, b) => a % b,
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::answer;

    #[test]
    fn an_expression_has_the_hosts_value_or_declines() {
        for (text, expected) in [
            ("1 + 2 * 3", Some(7.0)),
            ("8 - 2 - 1", Some(5.0)),
            ("-(1 + 2) % 2", Some(-1.0)),
            ("sqrt(9) + 7", Some(10.0)),
            ("sqrt 9 + 7", None),
            ("1 / 0", None),
            ("(1", None),
            ("unbound", None),
        ] {
            let value = Expression::parse(text).and_then(|expression| expression.value(&[]));
            assert_eq!(answer(value), expected, "{text}");
        }
    }
}
