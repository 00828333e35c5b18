//! A client's Gremlin text. There is no host, so it is one plan, or an error with a place.

mod desugar;
mod ids;
mod patterns;
mod schema;
mod source;

use std::cell::RefCell;
use std::collections::HashMap;

use outrigger_graph::{Snapshot, Value};
use outrigger_kernels::Budget;
use outrigger_proto::{
    Assign, BindReply, Boxed, Database, Device, Element, Plan, Service, step::Kind,
};

use crate::bind::{Binder, Composite, Environment, Ledger, Order, Outline, rules};
use crate::dialect::Dialect;
use crate::host::Division;
use crate::refusal::{Result, SyntaxError, refuse, refuse_at, require, suggestion};
use crate::shape::{Layout, Shape};
use crate::syntax::{Names, Step, Term, flattened, parse, parse_anonymous};
pub use ids::find_ids;
use source::Source;

const STARTS: [&str; 5] = ["V", "E", "inject", "call", "union"];

/// The values of the names that a text uses.
pub type Bindings = HashMap<String, Boxed>;

/// The graph that a text is translated for.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// Its types decide which operators serve.
    pub snapshot: &'a Snapshot,
    /// For looking up ids.
    pub budget: &'a Budget,
    /// Whether a vertex label such as `a::b` stands for several.
    pub has_label_sets: bool,
}

/// A traversal, ready for the engine.
#[derive(Debug)]
pub struct Translated {
    /// Its steps.
    pub plan: Plan,
    /// The elements that it starts from, in order, if it names them.
    pub starts: Option<(Element, Vec<u32>)>,
    /// Where it asks to run.
    pub device: Device,
    /// How to read the plan's results.
    pub output: Output,
}

/// What the results of a plan stand for.
#[derive(Debug)]
pub enum Output {
    /// Themselves.
    Rows(Layout),
    /// A map each, whose values are in its history.
    Fields(Vec<Field>),
    /// One map, from each of them to its bulk.
    Counts(Layout),
    /// What this `outrigger.encode` gives for them.
    Vectors(Element, Service),
    /// The graph is to change: `outrigger.embedding` on these elements, or `outrigger.index`.
    Change(Element, Service),
}

/// One key of a map.
#[derive(Clone, Debug)]
pub struct Field {
    /// A string or a token.
    pub key: Boxed,
    /// Where its value is.
    pub saved: Assign,
    /// What that is.
    pub layout: Layout,
}

type Outcome<T> = std::result::Result<T, SyntaxError>;

/// For a whole traversal, which starts with `g`.
pub fn translate(text: &str, bindings: &Bindings, target: Target) -> Outcome<Translated> {
    let translated = read(text, bindings).and_then(|(source, steps)| {
        bind(&source, &steps, target, |binder| {
            let starts = look_up(binder, &steps[0], target)?;
            let first = usize::from(starts.is_some());
            (first..steps.len()).try_for_each(|index| binder.bind_root(index))?;
            Ok(starts)
        })
    });
    translated.map_err(|refusal| refusal.locate(text))
}

/// For steps such as `hasLabel('a').has('n', gt(1))`, which must only filter the elements of a kind.
pub fn translate_filter(
    element: Element,
    text: &str,
    bindings: &Bindings,
    target: Target,
) -> Outcome<Translated> {
    let source = Source::default();
    let translated = parse_anonymous(text, Names::Bindings(bindings)).and_then(|mut steps| {
        desugar::root(&mut steps, source.dialect, true)?;
        bind(&source, &steps, target, |binder| {
            binder.add(Kind::Scan(element.into()))?;
            start_at(binder, element, &[])?;
            (0..steps.len()).try_for_each(|index| binder.bind_root(index))?;
            let only_filters = binder.stream.shape == Shape::Elements(element)
                && binder.stream.composite.is_none();
            require(
                only_filters,
                "a selection must end at elements of the kind that it starts from",
            )?;
            Ok(None)
        })
    });
    translated.map_err(|refusal| refusal.locate(text))
}

/// What a host would be told of these steps in `force` mode, had no strategy changed them. This
/// lets the hosts' dialects be tested with no JVM.
pub fn divide(text: &str, database: Database, target: Target) -> Outcome<BindReply> {
    let reply = read(text, &Bindings::new()).and_then(|(source, steps)| {
        let dialect = Dialect { database: Some(database), ..source.dialect };
        let env = environment(dialect, &source, &steps, &target);
        Division::of(&env, None).reply(&steps, &[])
    });
    reply.map_err(|refusal| refusal.locate(text))
}

/// What stands between `g` and the first step, and the steps, of which there is at least one.
fn read(text: &str, bindings: &Bindings) -> Result<(Source, Vec<Step>)> {
    let mut steps = parse(text, Names::Bindings(bindings))?;
    let source = Source::take_from(&mut steps)?;
    let first = steps.first();
    if !first.is_some_and(|first| first.is_any(&STARTS) || rules::writes(first)) {
        let hint = first.map(|first| suggestion(&first.name, STARTS)).unwrap_or_default();
        let message =
            format!("a traversal starts with V(), E(), inject(), union() or call(){hint}");
        return refuse_at(first.map_or(0, |first| first.at), message);
    }
    desugar::root(&mut steps, source.dialect, false)?;
    Ok((source, steps))
}

fn environment<'a>(
    dialect: Dialect,
    source: &'a Source,
    steps: &'a [Step],
    target: &'a Target,
) -> Environment<'a> {
    let outline = Outline::new(steps, dialect);
    Environment { dialect, schema: target, options: &source.options, outline, parameters: &[] }
}

type Starts = Option<(Element, Vec<u32>)>;

fn bind(
    source: &Source,
    steps: &[Step],
    target: Target,
    bind_steps: impl FnOnce(&mut Binder) -> Result<Starts>,
) -> Result<Translated> {
    let env = environment(source.dialect, source, steps, &target);
    let ledger = RefCell::new(Ledger::default());
    let mut binder = Binder::new(&env, &ledger, Shape::Boxed(Layout::Nothing));
    let mut starts = bind_steps(&mut binder)?;
    let output = output(&mut binder)?;
    if matches!(&output, Output::Change(_, service) if service.name == "index") {
        starts = Some((Element::Vertex, Vec::new()));
    }
    Ok(Translated { plan: binder.into_plan(), starts, device: source.device, output })
}

/// If the first step names ids, finds their elements, which then stand in for it.
fn look_up(binder: &mut Binder, first: &Step, target: Target) -> Result<Starts> {
    let element = match first.name.as_str() {
        _ if first.arguments.is_empty() => return Ok(None),
        "V" => Element::Vertex,
        "E" => Element::Edge,
        _ => return Ok(None),
    };
    let rule = rules::find(first)?;
    let rows = find(element, &first.arguments, target).map_err(|it| rule.explain(first, it))?;
    binder.stream.order = if rows.len() > 1 { Order::Total } else { Order::None };
    start_at(binder, element, &first.labels)?;
    Ok(Some((element, rows)))
}

fn find(element: Element, ids: &[Term], target: Target) -> Result<Vec<u32>> {
    let ids: Vec<_> = flattened(ids).iter().map(Term::constant).collect::<Result<_>>()?;
    let values: Vec<_> = ids.iter().map(Value::of).collect();
    find_ids(target.snapshot, target.budget, element, &values).or_else(refuse)
}

fn start_at(binder: &mut Binder, element: Element, labels: &[String]) -> Result<()> {
    binder.stream.shape = Shape::Elements(element);
    binder.save_entry(true, labels)
}

/// The Arrow writer puts together plain maps and counts. The engine does the rest.
fn output(binder: &mut Binder) -> Result<Output> {
    Ok(match binder.stream.composite.clone() {
        Some(Composite::Map { fields, in_lists: false }) if !fields.is_empty() => {
            let fields = fields.into_iter();
            let fields =
                fields.map(|it| Field { layout: it.shape.layout(), key: it.key, saved: it.saved });
            Output::Fields(fields.collect())
        }
        Some(Composite::Counts { .. }) => Output::Counts(binder.stream.shape.layout()),
        Some(Composite::Vectors(element, service)) => Output::Vectors(element, service),
        Some(Composite::Change(element, service)) => Output::Change(element, service),
        Some(Composite::Map { .. } | Composite::Path { .. } | Composite::SideEffect(_)) | None => {
            binder.materialise()?;
            Output::Rows(binder.stream.shape.layout())
        }
    })
}

#[cfg(test)]
mod tests;
