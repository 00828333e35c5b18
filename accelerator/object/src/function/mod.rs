//! The members of [`Function`], a file for each family.

mod arithmetic;
mod collection;
mod date;
mod element;
mod lenient;
mod local;
mod math;
mod structure;
mod text;

use std::cmp::Ordering;

use outrigger_kernels::{Error, Result};
use outrigger_proto::Function;
use outrigger_proto::comparison::Operator;

use crate::predicate::{compare, ordered};
use crate::{Form, Object, Predicate, Scene, Test, declined};

pub use date::{nanos_of, nanos_per_unit, parse_date, parse_iso_8601, time_at};
pub use element::SEVERAL_VALUES;
pub use lenient::spelling;

/// A function as a plan names it, without its arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct ScalarFunction {
    /// Which.
    pub name: Function,
    /// Whether a function of strings is applied to each item of a collection.
    pub is_local: bool,
    /// Whether it takes a time for its text or for a time of another kind, and any decimal for a double.
    pub is_lenient: bool,
    /// Of `all()`, `any()` and `none()`.
    pub predicate: Option<Predicate>,
    /// Of `math()`.
    pub expression: Option<String>,
}

/// A function, ready to be applied.
pub struct Call {
    function: Function,
    is_local: bool,
    is_lenient: bool,
    errors_decline: bool,
    test: Option<Test>,
    expression: Option<math::Expression>,
}

impl Call {
    /// `is_in_child` says whether the step is in a child traversal.
    pub fn new(scene: &Scene, function: &ScalarFunction, is_in_child: bool) -> Result<Self> {
        let test = |predicate| Test::new(scene, predicate, is_in_child);
        Ok(Self {
            function: function.name,
            is_local: function.is_local,
            is_lenient: function.is_lenient,
            errors_decline: is_in_child && scene.is_3_7(),
            expression: function.expression.as_deref().map(math::Expression::parse).transpose()?,
            test: function.predicate.as_ref().map(test).transpose()?,
        })
    }

    /// `None` drops the traverser.
    pub fn apply(
        &self,
        scene: &Scene,
        object: &Object,
        arguments: &[Object],
    ) -> Result<Option<Object>> {
        use Function::*;
        let function = self.function;
        let adapted = self.is_lenient.then(|| lenient::adapt(scene, function, object, arguments));
        let adapted = adapted.transpose()?.flatten();
        let (object, arguments) = adapted.as_ref().map_or((object, arguments), |it| (&it.0, &it.1));
        let kept = |holds: bool| holds.then_some(Object::Null);
        let reads_object = !matches!(
            function,
            Map | ValueMap
                | ListOf
                | Format
                | Math
                | Eq
                | Neq
                | Lt
                | Lte
                | Gt
                | Gte
                | Within
                | Without
                | Same
        );
        if reads_object && matches!(object, Object::Opaque(_)) {
            return declined("a step looks into a value that only the host has");
        }
        match function {
            AsDate | DateAdd | DateDiff => {
                date::apply(scene, function, object, arguments).map(Some)
            }
            Unspecified => Err(Error::invalid("a function is unknown")),
            Id | Label | ByKey | Values | Properties | Key | Value | Element | PropertyMap
            | ElementMap => element::apply(scene, function, object, arguments),
            Map | ValueMap | Select | Keys | MapValues | First | Mixed | SubPath | Relabel
            | IsSimple => structure::apply(scene, function, object, arguments),
            Count | Sum | Mean | Min | Max | Dedup | Range | Tail | Sample | Unsorted | Sorted
            | IsComparable => local::apply(scene, function, object, arguments),
            ListOf | IndexList | IndexMap | Reverse | Combine | Difference | Disjunct
            | Intersect | Product | Merge => {
                collection::apply(scene, function, object, arguments).map(Some)
            }
            All | Any | None => self.quantify(object).map(kept),
            Eq | Neq | Lt | Lte | Gt | Gte | Within | Without | Same => {
                self.relate(argument(arguments, 0)?, argument(arguments, 1)?).map(kept)
            }
            Length | ToLower | ToUpper | Trim | LTrim | RTrim | Replace | Split | Substring
            | AsString => {
                let one = |item| text::apply(scene, function, item, arguments);
                match object.iterable().filter(|_| self.is_local) {
                    Some(items) => {
                        scene.list(items.iter().map(one).collect::<Result<Vec<_>>>()?).map(Some)
                    }
                    _ => one(object).map(Some),
                }
            }
            Variable => Ok(element::apply(scene, ByKey, object, arguments)?.map(|value| {
                let is_stored_null = value == Object::Null && object.form() != Some(Form::Map);
                if is_stored_null { "null".into() } else { value }
            })),
            Concat | Conjoin | Format => text::join(scene, function, object, arguments),
            Plus | Minus | Times | Divide | Lesser | Greater | And | Or | AsNumber | AsBool => {
                arithmetic::apply(scene, function, object, arguments).map(Some)
            }
            Math => self.expression.as_ref().ok_or_else(missing)?.evaluate(arguments).map(Some),
        }
    }

    fn quantify(&self, object: &Object) -> Result<bool> {
        let (test, Some(items)) = (self.test.as_ref().ok_or_else(missing)?, object.iterable())
        else {
            return Ok(false);
        };
        for item in items {
            if test.holds(item)? != (self.function == Function::All) {
                return Ok(self.function == Function::Any);
            }
        }
        Ok(self.function != Function::Any)
    }

    fn relate(&self, left: &Object, right: &Object) -> Result<bool> {
        let equals = |right| Ok(compare(left, right, false)? == Some(Ordering::Equal));
        let operator = match self.function {
            Function::Same => {
                [left, right].into_iter().try_for_each(Object::expect_equality)?;
                return Ok(left == right);
            }
            Function::Eq => return equals(right),
            Function::Neq => return equals(right).map(|equal: bool| !equal),
            Function::Within | Function::Without => {
                let Some(items) = right.items_if(&[Form::List, Form::Set, Form::Bag]) else {
                    return declined("within() meets something that is not a collection");
                };
                for item in items {
                    if equals(item)? {
                        return Ok(self.function == Function::Within);
                    }
                }
                return Ok(self.function == Function::Without);
            }
            Function::Lt => Operator::Lt,
            Function::Lte => Operator::Lte,
            Function::Gt => Operator::Gt,
            _ => Operator::Gte,
        };
        ordered(compare(left, right, true)?, &operator.orders(), self.errors_decline)
    }
}

fn missing() -> Error {
    Error::invalid("a function lacks an argument")
}

fn argument(arguments: &[Object], at: usize) -> Result<&Object> {
    arguments.get(at).ok_or_else(missing)
}

fn integer(arguments: &[Object], at: usize) -> Result<i64> {
    match argument(arguments, at)? {
        Object::Number(crate::Number::Integer(value, _)) => Ok(*value),
        _ => Err(missing()),
    }
}

/// For an object on which the host throws.
fn unfit<T>(function: Function) -> Result<T> {
    declined(format!("the function {function:?} meets an object that it does not take"))
}
