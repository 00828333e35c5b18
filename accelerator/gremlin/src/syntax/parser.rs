//! From text to steps. Every expression is a literal, a list, a map, or a chain of names and calls.

use std::collections::HashMap;
use std::iter::once;

use outrigger_proto::{Boxed, Nested, Semantics, Trait, boxed::Kind, nested::Form};

use super::lexer::Lexer;
use super::literal::{LINE_OPTION, datetime, semantics_of, uuid};
use super::step::Step;
use super::term::{OPPOSITES, Term, Test, flattened, texts};
use crate::refusal::{Result, brief, refuse_at, suggestion};

/// The longest text.
const MAX_TEXT_BYTES: usize = 1 << 20;

const MAX_DEPTH: usize = 32;

/// The most that the values of bindings may take, counted at each use.
const MAX_BOUND_BYTES: usize = 64 << 20;

const CLASSES: [&str; 14] = [
    "DT",
    "GType",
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
const SYMBOLS: [&str; 41] = [
    "id", "label", "key", "value", "keys", "values", "asc", "desc", "shuffle", "local", "global", "first",
    "last", "all", "mixed", "sum", "minus", "mult", "div", "min", "max", "and", "or", "assign", "addAll",
    "any", "none", "OUT", "IN", "BOTH", "tokens", "ids", "labels", "indexer", "list", "map",
    "unproductive", "second", "minute", "hour", "day",
];
/// The members of TinkerPop 3.8's `GType`.
#[rustfmt::skip]
const TYPES: [&str; 27] = [
    "BIGDECIMAL", "BIGINT", "BINARY", "BOOLEAN", "BYTE", "CHAR", "DATETIME", "DOUBLE", "DURATION", "EDGE",
    "FLOAT", "GRAPH", "INT", "LIST", "LONG", "MAP", "NULL", "NUMBER", "PATH", "PROPERTY", "SET", "SHORT",
    "STRING", "TREE", "UUID", "VERTEX", "VPROPERTY",
];

const RANGES: [(&str, [&str; 2]); 3] =
    [("between", ["gte", "lt"]), ("inside", ["gt", "lt"]), ("outside", ["lt", "gt"])];

const MODULATORS: [&str; 5] = ["by", "option", "from", "to", "with"];
const LOOP_MODULATORS: [&str; 3] = ["times", "until", "emit"];

/// What a listing adds to a step. See [`crate::host`].
const LISTING_MODULATORS: [&str; 5] = ["traits", "folded", "reads", "fills", "found"];

/// What the names in a text stand for.
#[derive(Clone, Copy)]
pub enum Names<'a> {
    /// A client's.
    Bindings(&'a HashMap<String, Boxed>),
    /// A host's, which may also use the forms that only a listing has.
    Listing { constants: &'a [Boxed], parameters: usize },
}

/// The steps after `g`, those of the source among them.
pub fn parse(text: &str, names: Names) -> Result<Vec<Step>> {
    let mut parser = Parser::new(text, names)?;
    let at = parser.lexer.at();
    if parser.lexer.name() != Some("g") || !parser.lexer.eat('.') {
        return refuse_at(at, "a traversal starts with g, as in g.V()");
    }
    parser.whole()
}

/// Steps with no source. No text is no steps.
pub fn parse_anonymous(text: &str, names: Names) -> Result<Vec<Step>> {
    let mut parser = Parser::new(text, names)?;
    if parser.lexer.peek().is_none() { Ok(Vec::new()) } else { parser.whole() }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    names: Names<'a>,
    bound_bytes: usize,
    depth: usize,
    /// The line that the text has asked for so far, which decides what `datetime()` gives.
    semantics: Semantics,
}

/// A name, and its arguments if it is called.
struct Link<'a> {
    name: &'a str,
    at: usize,
    arguments: Option<Vec<Term>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, names: Names<'a>) -> Result<Self> {
        if text.len() > MAX_TEXT_BYTES {
            return refuse_at(0, "the text has over 1 MiB; pass long lists as bindings");
        }
        let semantics = Semantics::Tinkerpop37;
        Ok(Self { lexer: Lexer::new(text), names, bound_bytes: 0, depth: 0, semantics })
    }

    fn is_listing(&self) -> bool {
        matches!(self.names, Names::Listing { .. })
    }

    fn whole(&mut self) -> Result<Vec<Step>> {
        let (links, _) = self.chain()?;
        self.lexer.eat(';');
        if self.lexer.peek().is_some() {
            self.lexer.expected("'.' or the end")
        } else {
            steps(links, self.is_listing())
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
            let arguments = self.lexer.eat('(').then(|| self.arguments(name)).transpose()?;
            if let (0, "with", Some([option, line])) = (self.depth, name, arguments.as_deref())
                && option.text().is_ok_and(|option| option == LINE_OPTION)
            {
                self.semantics = line.text().ok().and_then(semantics_of).unwrap_or(self.semantics);
            }
            links.push(Link { name, at, arguments });
        }
        let has_class =
            links.len() > 1 && links[0].arguments.is_none() && CLASSES.contains(&links[0].name);
        links.drain(..usize::from(has_class));
        Ok((links, has_class))
    }

    /// After the opening bracket. A list would round its fractions to doubles, so one of literals that
    /// is all of a `within()` is taken as several arguments.
    fn arguments(&mut self, name: &str) -> Result<Vec<Term>> {
        let mut ahead = self.lexer;
        if matches!(name, "within" | "without") && ahead.eat('[') {
            let mut literals = Vec::new();
            while (literals.is_empty() || ahead.eat(','))
                && let Some(literal) = ahead.literal()?
            {
                literals.push(literal);
            }
            if ahead.eat(']') && ahead.eat(')') {
                self.lexer = ahead;
                return Ok(literals);
            }
        }
        self.until(')', Self::term)
    }

    fn until<T>(&mut self, end: char, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.depth += 1;
        // A listing puts brackets around what a text chains.
        let most = if self.is_listing() { 2 * MAX_DEPTH } else { MAX_DEPTH };
        if self.depth > most {
            return refuse_at(self.lexer.at(), format!("brackets nest over {most} deep"));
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
        let (mut links, has_class) = self.chain()?;
        match &mut links[..] {
            [Link { name, at, arguments: None }] => self.word(name, *at, has_class),
            [Link { name: "declined", arguments: Some(reason), .. }] if self.is_listing() => {
                Ok(Term::Declined(texts(reason)?.concat()))
            }
            [Link { name: name @ ("andP" | "orP"), arguments: Some(parts), .. }]
                if self.is_listing() =>
            {
                let parts = parts.iter().map(Term::test).collect::<Result<_>>()?;
                Ok(Term::Predicate(if *name == "andP" {
                    Test::All(parts)
                } else {
                    Test::Any(parts)
                }))
            }
            [
                Link {
                    name: name @ ("datetime" | "DateTime" | "UUID"),
                    at,
                    arguments: Some(given),
                },
            ] if let Names::Bindings(_) = self.names => {
                let value = match *name {
                    "UUID" => uuid(given),
                    _ => datetime(given, self.semantics),
                };
                value.map(|it| Kind::Fixed(it.into()).into()).or_else(|cause| refuse_at(*at, cause))
            }
            [first, ..] if is_predicate(first) => predicate(links).map(Term::Predicate),
            _ => steps(links, self.is_listing()).map(Term::Traversal),
        }
    }

    fn word(&mut self, name: &str, at: usize, has_class: bool) -> Result<Term> {
        let numbered = |prefix| name.strip_prefix(prefix)?.parse::<usize>().ok();
        let bound = match self.names {
            Names::Bindings(bindings) => bindings.get(name).filter(|_| !has_class),
            Names::Listing { parameters, .. } if let Some(number) = numbered("$p") => {
                let parameter = (number < parameters).then_some(Term::Parameter(number));
                return parameter.map_or_else(|| refuse_at(at, "a parameter is missing"), Ok);
            }
            Names::Listing { constants, .. } => numbered("$c").and_then(|at| constants.get(at)),
        };
        if let Some(value) = bound {
            self.bound_bytes += bytes(value);
            return match self.bound_bytes {
                ..=MAX_BOUND_BYTES => Ok(Term::Constant(value.clone())),
                _ => refuse_at(at, "the uses of bindings take over 64 MiB"),
            };
        }
        let symbol = SYMBOLS.into_iter().chain(TYPES).find(|symbol| *symbol == name);
        Ok(match (name, symbol) {
            (_, Some(symbol)) => Term::Symbol(symbol),
            ("true" | "false", _) => Kind::Boolean(name == "true").into(),
            ("null", _) => Term::NULL,
            ("NaN", _) => Kind::Float64(f64::NAN).into(),
            ("Infinity", _) => Kind::Float64(f64::INFINITY).into(),
            _ => return refuse_at(at, self.unknown(name)),
        })
    }

    fn unknown(&self, name: &str) -> String {
        if name.ends_with("Strategy") {
            return "the engine takes no strategies".into();
        }
        let mut known = SYMBOLS.to_vec();
        if let Names::Bindings(bindings) = self.names {
            known.extend(bindings.keys().map(String::as_str));
        }
        let mut hint = suggestion(name, known);
        if hint.is_empty() {
            hint = "; bind it, or quote it if it is a string".into();
        }
        format!("{} has no binding{hint}", brief(name))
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
    OPPOSITES.into_iter().flatten().chain(RANGES.map(|range| range.0)).chain(["typeOf"])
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
        let are_constants = arguments.iter().all(|term| match term {
            Term::Symbol(_) => name == "typeOf",
            Term::Predicate(_) | Term::Traversal(_) => false,
            Term::Constant(_) | Term::Fraction { .. } | Term::Parameter(_) | Term::Declined(_) => {
                true
            }
        });
        let range = RANGES.into_iter().find(|range| range.0 == name);
        let known = predicate_names().find(|known| *known == name).filter(|_| are_constants);
        test = Some(match (test, name, &arguments[..], known, range) {
            (None, "not", [Term::Predicate(inner)], ..) => Test::Not(inner.clone().into()),
            (None, _, [low, high], Some(_), Some((_, [first, second]))) => {
                let parts = vec![
                    Test::Leaf(first, vec![low.clone()]),
                    Test::Leaf(second, vec![high.clone()]),
                ];
                if name == "outside" { Test::Any(parts) } else { Test::All(parts) }
            }
            (None, "within" | "without", [_], Some(known), _) => {
                Test::Leaf(known, flattened(&arguments))
            }
            (None, "within" | "without", _, Some(known), _) | (None, _, [_], Some(known), None) => {
                Test::Leaf(known, arguments)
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
            (Some(test), "negate", [], ..) => Test::Not(test.into()),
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
fn steps(links: Vec<Link>, is_listing: bool) -> Result<Vec<Step>> {
    let mut steps = Vec::<Step>::new();
    let mut before_loop = Vec::<Step>::new();
    for Link { name, at, arguments } in links {
        let Some(arguments) = arguments else {
            return refuse_at(at, format!("{0} needs brackets: {0}()", brief(name)));
        };
        let mut step = Step { name: name.into(), at, arguments, ..Step::default() };
        let modulates_loop = LOOP_MODULATORS.contains(&name);
        let modulates =
            MODULATORS.contains(&name) || is_listing && LISTING_MODULATORS.contains(&name);
        match steps.last_mut() {
            Some(last) if modulates_loop && loop_takes(last, name) => last.modulators.push(step),
            _ if modulates_loop => before_loop.push(step),
            _ if name == "repeat" => {
                for earlier in &before_loop {
                    let is_emit = earlier.name == "emit";
                    step.traits.insert(if is_emit { Trait::EmitFirst } else { Trait::UntilFirst });
                }
                step.modulators = std::mem::take(&mut before_loop);
                steps.push(step);
            }
            _ if !before_loop.is_empty() => break,
            Some(last) if modulates && !last.name.starts_with("with") => last.modulators.push(step),
            last if name == "as" => {
                let labels = texts(&std::mem::take(&mut step.arguments));
                let labels = labels.or_else(|_| refuse_at(at, "as() takes strings"))?;
                match last {
                    Some(last) => last.labels.extend(labels),
                    None => steps.push(Step { labels, ..step }),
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

/// A loop has one `emit()`, and one `times()` or `until()`. Another belongs to the next loop.
fn loop_takes(step: &Step, modulator: &str) -> bool {
    let is_rival = |other: &Step| (other.name == "emit") == (modulator == "emit");
    step.name == "repeat" && !step.modulators.iter().any(is_rival)
}
