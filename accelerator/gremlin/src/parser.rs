//! From text to steps. Every expression is a literal, a list, a map, or a chain of names and calls.

use std::iter::once;

use outrigger_proto::{Boxed, Nested, Unit, boxed::Kind, nested::Form};

use crate::lexer::Lexer;
use crate::mistake::{Result, brief, refuse_at, suggestion};
use crate::syntax::{OPPOSITES, Step, Term, Test, flattened};
use crate::{Bindings, MAX_TEXT_BYTES};

const MAX_DEPTH: usize = 32;

/// The most that the values of bindings may take, counted at each use.
const MAX_BOUND_BYTES: usize = 64 << 20;

const CLASSES: [&str; 12] = [
    "__",
    "P",
    "TextP",
    "T",
    "Order",
    "Scope",
    "Column",
    "Pop",
    "Operator",
    "Direction",
    "Pick",
    "WithOptions",
];

#[rustfmt::skip]
const SYMBOLS: [&str; 36] = [
    "id", "label", "key", "value", "keys", "values", "asc", "desc", "shuffle", "local", "global", "first",
    "last", "all", "mixed", "sum", "minus", "mult", "div", "min", "max", "and", "or", "assign", "addAll",
    "any", "none", "OUT", "IN", "BOTH", "tokens", "ids", "labels", "indexer", "list", "map",
];

const RANGES: [(&str, [&str; 2]); 3] =
    [("between", ["gte", "lt"]), ("inside", ["gt", "lt"]), ("outside", ["lt", "gt"])];

const MODULATORS: [&str; 5] = ["by", "option", "from", "to", "with"];
const LOOP_MODULATORS: [&str; 3] = ["times", "until", "emit"];

/// The steps after `g`, those of the source among them.
pub fn parse(text: &str, bindings: &Bindings) -> Result<Vec<Step>> {
    let mut parser = Parser::new(text, bindings)?;
    let at = parser.lexer.at();
    if parser.lexer.name() != Some("g") || !parser.lexer.eat('.') {
        return refuse_at(at, "a traversal starts with g, as in g.V()");
    }
    parser.whole()
}

/// Steps with no source. No text is no steps.
pub fn parse_anonymous(text: &str, bindings: &Bindings) -> Result<Vec<Step>> {
    let mut parser = Parser::new(text, bindings)?;
    if parser.lexer.peek().is_none() { Ok(Vec::new()) } else { parser.whole() }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    bindings: &'a Bindings,
    bound_bytes: usize,
    depth: usize,
}

/// A name, and its arguments if it is called.
struct Link<'a> {
    name: &'a str,
    at: usize,
    arguments: Option<Vec<Term>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, bindings: &'a Bindings) -> Result<Self> {
        if text.len() > MAX_TEXT_BYTES {
            return refuse_at(0, "the text has over 1 MiB; pass long lists as bindings");
        }
        Ok(Self { lexer: Lexer::new(text), bindings, bound_bytes: 0, depth: 0 })
    }

    fn whole(&mut self) -> Result<Vec<Step>> {
        let (links, _) = self.chain()?;
        self.lexer.eat(';');
        if self.lexer.peek().is_some() {
            self.lexer.expected("'.' or the end")
        } else {
            steps(links)
        }
    }

    /// Also says whether a class stood before the links.
    fn chain(&mut self) -> Result<(Vec<Link<'a>>, bool)> {
        let mut links = Vec::new();
        while links.is_empty() || self.lexer.eat('.') {
            let at = self.lexer.at();
            let Some(name) = self.lexer.name() else {
                return self.lexer.expected(if self.depth > 0 && links.is_empty() {
                    "an argument"
                } else {
                    "a step"
                });
            };
            let arguments = self.lexer.eat('(').then(|| self.until(')', Self::term)).transpose()?;
            links.push(Link { name, at, arguments });
        }
        let has_class =
            links.len() > 1 && links[0].arguments.is_none() && CLASSES.contains(&links[0].name);
        links.drain(..usize::from(has_class));
        Ok((links, has_class))
    }

    fn until<T>(&mut self, end: char, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return refuse_at(self.lexer.at(), format!("brackets nest over {MAX_DEPTH} deep"));
        }
        let mut items = Vec::new();
        while !self.lexer.eat(end) {
            if !items.is_empty() && !self.lexer.eat(',') {
                return self.lexer.expected(&format!("',' or '{end}'"));
            }
            items.push(item(self)?);
        }
        self.depth -= 1;
        Ok(items)
    }

    fn term(&mut self) -> Result<Term> {
        if let Some(literal) = self.lexer.literal()? {
            return Ok(literal);
        }
        if self.lexer.eat('[') {
            return self.collection();
        }
        let (links, has_class) = self.chain()?;
        match &links[..] {
            [Link { name, at, arguments: None }] => self.word(name, *at, has_class),
            [first, ..] if is_predicate(first) => predicate(links).map(Term::Predicate),
            _ => steps(links).map(Term::Traversal),
        }
    }

    fn word(&mut self, name: &str, at: usize, has_class: bool) -> Result<Term> {
        if let Some(value) = self.bindings.get(name).filter(|_| !has_class) {
            self.bound_bytes += bytes(value);
            return match self.bound_bytes {
                ..=MAX_BOUND_BYTES => Ok(Term::Constant(value.clone())),
                _ => refuse_at(at, "the uses of bindings take over 64 MiB"),
            };
        }
        Ok(match name {
            "true" | "false" => Kind::Boolean(name == "true").into(),
            "null" => Kind::Null(Unit {}).into(),
            "NaN" => Kind::Float64(f64::NAN).into(),
            "Infinity" => Kind::Float64(f64::INFINITY).into(),
            _ => match SYMBOLS.into_iter().find(|symbol| *symbol == name) {
                Some(symbol) => Term::Symbol(symbol),
                None if name.ends_with("Strategy") => {
                    return refuse_at(at, "the engine takes no strategies");
                }
                None => {
                    let hint =
                        suggestion(name, self.bindings.keys().map(String::as_str).chain(SYMBOLS));
                    let hint = if hint.is_empty() {
                        "; bind it, or quote it if it is a string"
                    } else {
                        &hint
                    };
                    return refuse_at(at, format!("{} has no binding{hint}", brief(name)));
                }
            },
        })
    }

    fn collection(&mut self) -> Result<Term> {
        let at = self.lexer.at();
        let is_empty_map = self.lexer.eat(':');
        let (items, are_entries): (Vec<_>, Vec<_>) =
            self.until(']', Self::item)?.into_iter().unzip();
        let is_map = is_empty_map || are_entries.contains(&true);
        if is_map && are_entries.contains(&false) {
            return refuse_at(at, "each item of a map needs a key");
        }
        Ok(nested(if is_map { Form::Map } else { Form::List }, items).into())
    }

    /// Also says whether it is an entry.
    fn item(&mut self) -> Result<(Boxed, bool)> {
        let mut ahead = self.lexer;
        let first = match ahead.name().filter(|_| ahead.peek() == Some(':')) {
            Some(key) => {
                self.lexer = ahead;
                Kind::Text(key.into()).into()
            }
            None => self.constant()?,
        };
        Ok(match self.lexer.eat(':') {
            true => (nested(Form::Entry, vec![first, self.constant()?]).into(), true),
            false => (first, false),
        })
    }

    fn constant(&mut self) -> Result<Boxed> {
        let at = self.lexer.at();
        self.term()?.constant().or_else(|_| refuse_at(at, "a list or a map holds only constants"))
    }
}

fn nested(form: Form, items: Vec<Boxed>) -> Kind {
    Kind::Nested(Nested { form: form.into(), items, labels: Vec::new() })
}

fn bytes(value: &Boxed) -> usize {
    size_of::<Boxed>()
        + match &value.kind {
            Some(Kind::Text(text)) => text.len(),
            Some(Kind::Nested(nested)) => nested.items.iter().map(bytes).sum(),
            _ => 0,
        }
}

pub fn predicate_names() -> impl Iterator<Item = &'static str> {
    OPPOSITES.into_iter().flatten().chain(RANGES.map(|range| range.0))
}

fn is_predicate(link: &Link) -> bool {
    predicate_names().any(|name| name == link.name)
        || link.name == "not" && matches!(link.arguments.as_deref(), Some([Term::Predicate(_)]))
}

fn predicate(links: Vec<Link>) -> Result<Test> {
    if let Some(beyond) = links.get(MAX_DEPTH) {
        return refuse_at(
            beyond.at,
            format!("over {MAX_DEPTH} predicates are joined; use within()"),
        );
    }
    let mut test = None;
    for Link { name, at, arguments } in links {
        let arguments = arguments.unwrap_or_default();
        let are_constants = arguments.iter().all(|term| term.constant().is_ok());
        let range = RANGES.into_iter().find(|range| range.0 == name);
        let own = predicate_names().find(|own| *own == name).filter(|_| are_constants);
        test = Some(match (test, name, &arguments[..], own, range) {
            (None, "not", [Term::Predicate(inner)], ..) => inner.clone().negated(),
            (None, _, [low, high], Some(_), Some((_, [first, second]))) => {
                let parts = vec![
                    Test::Leaf(first, vec![low.clone()]),
                    Test::Leaf(second, vec![high.clone()]),
                ];
                if name == "outside" { Test::Any(parts) } else { Test::All(parts) }
            }
            (None, "within" | "without", [_], Some(own), _) => {
                Test::Leaf(own, flattened(&arguments))
            }
            (None, "within" | "without", _, Some(own), _) | (None, _, [_], Some(own), None) => {
                Test::Leaf(own, arguments)
            }
            (None, ..) => {
                return refuse_at(
                    at,
                    format!(
                        "{name}() takes {}",
                        if range.is_some() { "two constants" } else { "a constant" }
                    ),
                );
            }
            (Some(test), "negate", [], ..) => Test::negated(test),
            (Some(Test::All(parts)), "and", [Term::Predicate(next)], ..) => {
                Test::All(parts.into_iter().chain(once(next.clone())).collect())
            }
            (Some(Test::Any(parts)), "or", [Term::Predicate(next)], ..) => {
                Test::Any(parts.into_iter().chain(once(next.clone())).collect())
            }
            (Some(test), "and", [Term::Predicate(next)], ..) => Test::All(vec![test, next.clone()]),
            (Some(test), "or", [Term::Predicate(next)], ..) => Test::Any(vec![test, next.clone()]),
            _ => {
                return refuse_at(
                    at,
                    "only and(predicate), or(predicate) and negate() may follow a predicate",
                );
            }
        });
    }
    Ok(test.expect("a chain has a link"))
}

/// Joins each modulator and label to its step.
fn steps(links: Vec<Link>) -> Result<Vec<Step>> {
    let (mut steps, mut before_loop) = (Vec::<Step>::new(), Vec::<Step>::new());
    for Link { name, at, arguments } in links {
        let Some(arguments) = arguments else {
            return refuse_at(at, format!("{0} needs brackets: {0}()", brief(name)));
        };
        let mut step = Step { name: name.into(), at, arguments, ..Step::default() };
        let is_free = |last: &Step| {
            last.modulators.iter().all(|own| (own.name == "emit") != (name == "emit"))
        };
        match steps.last_mut() {
            Some(last)
                if LOOP_MODULATORS.contains(&name) && last.name == "repeat" && is_free(last) =>
            {
                last.modulators.push(step)
            }
            _ if LOOP_MODULATORS.contains(&name) => before_loop.push(step),
            _ if name == "repeat" => {
                steps.push(Step { modulators: std::mem::take(&mut before_loop), ..step })
            }
            _ if !before_loop.is_empty() => break,
            Some(last) if MODULATORS.contains(&name) && !last.name.starts_with("with") => {
                last.modulators.push(step)
            }
            last if name == "as" => {
                step.labels = crate::syntax::texts(&std::mem::take(&mut step.arguments))
                    .or_else(|_| refuse_at(at, "as() takes strings"))?;
                match last {
                    Some(last) => last.labels.extend(step.labels),
                    None => steps.push(step),
                }
            }
            _ => steps.push(step),
        }
    }
    match before_loop.first() {
        Some(stray) => refuse_at(stray.at, format!("{}() needs a repeat() beside it", stray.name)),
        None => Ok(steps),
    }
}
