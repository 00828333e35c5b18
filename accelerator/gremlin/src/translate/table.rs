//! Every step that a text may use.

use outrigger_proto::Function as F;

use super::{
    Run, branches, children, collections, comparisons, effects, filters, labels, loops, moves,
    patterns, reducers, sequences, services,
};
use crate::mistake::{Mistake, Result, brief, misused, refuse_at, suggestion};
use crate::parser::predicate_names;
use crate::syntax::Step;

pub type Rule = fn(&mut Run, &Step) -> Result<()>;

/// The steps, the arguments that they take, their modulators, and their rule.
#[rustfmt::skip]
const RULES: &[(&str, &str, &str, Rule)] = &[
    ("V E", "ids", "", moves::scan),
    ("out in both outE inE bothE", "edge labels", "", moves::hop),
    ("outV inV bothV otherV", "nothing", "", moves::ends),
    ("id label key value element", "nothing", "", moves::token),
    ("values properties", "keys", "", moves::values),
    ("valueMap elementMap", "keys", "by with", labels::element_map),
    ("constant", "a constant", "", moves::constant),
    ("inject", "constants", "", collections::inject),
    ("identity as", "nothing", "", |_, step| nothing(step)),
    ("has", "(key), (key, value) or (label, key, value), where a value may be a predicate", "", filters::has),
    ("hasLabel hasId hasKey hasValue", "values, or a predicate", "", filters::has_token),
    ("hasNot", "a key", "", filters::has_not),
    ("is", "a value or a predicate", "", filters::is),
    ("count sum mean min max", "nothing, or local", "", reducers::reduce),
    ("fold", "nothing", "", reducers::fold),
    ("groupCount", "nothing, or the name of a side effect", "by", reducers::group_count),
    ("group", "nothing, or a name that the next step caps", "by", reducers::group),
    ("dedup", "nothing, labels, or local", "by", sequences::dedup),
    ("order", "nothing, or local; by() takes asc or desc", "by", sequences::order),
    ("limit skip tail", "a count, which may follow local", "", sequences::range),
    ("range", "two bounds, which may follow local", "", sequences::range),
    ("sample", "a count, which may follow local", "by", sequences::sample),
    ("coin", "a probability", "", sequences::coin),
    ("barrier", "nothing, or a size", "", sequences::barrier),
    ("aggregate store", "the name of a side effect", "by", effects::aggregate),
    ("cap", "the names of side effects", "", effects::cap),
    ("sack", "nothing, or an operator such as sum", "by", effects::sack),
    ("filter not", "a traversal", "", children::filter),
    ("and or", "the traversals to join, as in or(a, b)", "", children::connect),
    ("map flatMap local", "a traversal", "", children::map),
    ("union coalesce", "traversals", "", branches::union),
    ("optional", "a traversal", "", branches::optional),
    ("choose branch", "(test, then, else), or a traversal and option(key, traversal)", "option", branches::choose),
    ("repeat", "a traversal; times() takes a count, and until() and emit() a test", "times until emit", loops::repeat),
    ("loops", "nothing", "", loops::loops),
    ("select", "labels, which may follow first, last or all; or keys or values", "by", labels::select),
    ("project", "different names", "by", labels::project),
    ("where", "a traversal, or a predicate on labels, which may follow a label", "by", comparisons::r#where),
    ("path simplePath cyclicPath", "nothing; from() and to() take labels", "by from to", labels::path),
    ("match", "patterns that start with as()", "", patterns::r#match),
    ("unfold", "nothing", "", |run, step| nothing(step).and_then(|()| run.unfold(true))),
    ("index", "nothing", "with", collections::index),
    ("all any", "a predicate", "", collections::quantify),
    ("combine", "a list or a traversal", "", |run, step| collections::with_list(run, step, F::Combine)),
    ("merge", "a list or a traversal", "", |run, step| collections::with_list(run, step, F::Merge)),
    ("intersect", "a list or a traversal", "", |run, step| collections::with_list(run, step, F::Intersect)),
    ("difference", "a list or a traversal", "", |run, step| collections::with_list(run, step, F::Difference)),
    ("disjunct", "a list or a traversal", "", |run, step| collections::with_list(run, step, F::Disjunct)),
    ("product", "a list or a traversal", "", |run, step| collections::with_list(run, step, F::Product)),
    ("reverse", "nothing", "", |run, step| collections::function(run, step, F::Reverse, 0..=0)),
    ("length", "nothing, or local", "", |run, step| collections::function(run, step, F::Length, 0..=0)),
    ("toLower", "nothing, or local", "", |run, step| collections::function(run, step, F::ToLower, 0..=0)),
    ("toUpper", "nothing, or local", "", |run, step| collections::function(run, step, F::ToUpper, 0..=0)),
    ("trim", "nothing, or local", "", |run, step| collections::function(run, step, F::Trim, 0..=0)),
    ("lTrim", "nothing, or local", "", |run, step| collections::function(run, step, F::LTrim, 0..=0)),
    ("rTrim", "nothing, or local", "", |run, step| collections::function(run, step, F::RTrim, 0..=0)),
    ("asString", "nothing, or local", "", |run, step| collections::function(run, step, F::AsString, 0..=0)),
    ("replace", "two strings", "", |run, step| collections::function(run, step, F::Replace, 2..=2)),
    ("split", "a separator", "", |run, step| collections::function(run, step, F::Split, 1..=1)),
    ("conjoin", "a separator", "", |run, step| collections::function(run, step, F::Conjoin, 1..=1)),
    ("substring", "a start, and perhaps an end", "", |run, step| collections::function(run, step, F::Substring, 1..=2)),
    ("concat", "strings or traversals", "", collections::concat),
    ("format", "a string", "by", collections::format),
    ("math", "an expression", "by", collections::math),
    ("call", "the name of a service, and perhaps a map; with() takes a name and a value", "with", services::call),
];

fn nothing(step: &Step) -> Result<()> {
    if step.arguments.is_empty() { Ok(()) } else { misused() }
}

pub fn writes(step: &Step) -> bool {
    ["addV", "addE", "mergeV", "mergeE", "property", "drop", "io"].contains(&step.name.as_str())
}

/// Gives `action` the step's rule, and gives any mistake its place.
pub fn apply<'a>(
    step: &Step,
    run: &mut Run<'a>,
    action: impl FnOnce(&mut Run<'a>, Rule) -> Result<()>,
) -> Result<()> {
    let name = brief(&step.name);
    let Some(&(_, takes, modulators, rule)) =
        RULES.iter().find(|row| row.0.split(' ').any(|own| own == name))
    else {
        let names = RULES
            .iter()
            .flat_map(|row| row.0.split(' ').chain(row.2.split_whitespace()))
            .chain(predicate_names());
        return match writes(step) {
            true => refuse_at(
                step.at,
                format!("{name}() writes; change a graph with the actions upsert and delete"),
            ),
            false => refuse_at(
                step.at,
                format!(
                    "the engine has no step {name}(){}",
                    suggestion(&name, names.filter(|own| *own != name))
                ),
            ),
        };
    };
    let most = |own: &Step| {
        if own.name == "option" || own.name == "with" || name == "order" { 2 } else { 1 }
    };
    if let Some(stray) = step.modulators.iter().find(|own| {
        !modulators.split(' ').any(|allowed| allowed == own.name) || own.arguments.len() > most(own)
    }) {
        return refuse_at(stray.at, format!("{name}() takes no such {}()", stray.name));
    }
    action(run, rule).map_err(|Mistake { at, message }| Mistake {
        at: at.or(Some(step.at)),
        message: if message.is_empty() { format!("{name}() takes {takes}") } else { message },
    })
}
