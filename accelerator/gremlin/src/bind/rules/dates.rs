//! `asDate()`, `dateAdd()` and `dateDiff()`.

use outrigger_proto::{Argument, Function, ValueType, boxed};

use super::{Rule, expect_no_arguments};
use crate::bind::binder::Binder;
use crate::bind::expression::constant;
use crate::refusal::{Result, misused};
use crate::shape::{Layout, Shape};
use crate::syntax::{Step, Term};

const SECONDS: [(&str, i64); 4] = [("second", 1), ("minute", 60), ("hour", 3600), ("day", 86_400)];

pub const RULES: &[Rule] = &[
    Rule::new("asDate", "nothing", |binder, step| {
        expect_no_arguments(step)?;
        call(binder, Function::AsDate, None, Layout::Value(date_type(binder)))
    }),
    Rule::new("dateAdd", "second, minute, hour or day, and an Integer", date_add),
    Rule::new("dateDiff", "a date or a traversal", |binder, step| {
        let [other] = &step.arguments[..] else { return misused() };
        let other = binder.argument(other)?;
        call(binder, Function::DateDiff, Some(other), Layout::Value(ValueType::Long))
    }),
];

fn date_type(binder: &Binder) -> ValueType {
    if binder.env.dialect.is_3_7() { ValueType::Date } else { ValueType::OffsetDateTime }
}

fn date_add(binder: &mut Binder, step: &Step) -> Result<()> {
    let [Term::Symbol(unit), count] = &step.arguments[..] else { return misused() };
    let unit = SECONDS.into_iter().find(|(name, _)| name == unit);
    let (Some((_, unit)), Ok(count)) = (unit, i32::try_from(count.integer()?)) else {
        return misused();
    };
    let seconds = unit * i64::from(count);
    let layout = match binder.stream.shape.layout() {
        _ if binder.has_host() => Layout::Value(date_type(binder)),
        Layout::Value(ValueType::Date) => Layout::Value(date_type(binder)),
        Layout::Value(ValueType::LocalDate) if seconds % 86_400 != 0 => {
            Layout::Value(ValueType::LocalDateTime)
        }
        same => same,
    };
    call(binder, Function::DateAdd, Some(constant(boxed::Kind::Int64(seconds))), layout)
}

/// With no host, the function takes a time of any type. The engine gives its results as a column.
fn call(
    binder: &mut Binder,
    function: Function,
    argument: Option<Argument>,
    layout: Layout,
) -> Result<()> {
    let takes_any = (!binder.has_host()).then(|| constant(boxed::Kind::Boolean(true)));
    binder.call(function, argument.into_iter().chain(takes_any).collect())?;
    if let Layout::Value(value_type) = layout {
        binder.stream.change_shape(Shape::values(value_type));
    }
    Ok(())
}
