//! `has()`, `is()` and their predicates.

use outrigger_graph::Value;
use outrigger_proto::{
    Comparison, Decimal, Filter, Function, Literal, Membership, Predicate, Predicates, TextTest,
    ValueType, boxed, comparison::Operator, filter, literal, operand, predicate::Kind, step,
    text_test,
};

use super::read::Read;
use super::run::{Run, constant, text};
use crate::mistake::{Result, misused, refuse};
use crate::shape::{Layout, Shape};
use crate::syntax::{OPPOSITES, Step, Term, Test, flattened};

pub fn has(run: &mut Run, step: &Step) -> Result<()> {
    match &step.arguments[..] {
        [key] => run.exists(key.text()?, true),
        [key, Term::Traversal(steps)] => {
            run.test(true, |child| child.apply_by(Some(key)).and_then(|()| child.apply_all(steps)))
        }
        [key, value] => run.has(key, &value.test()?),
        [label, key, value] => run
            .has(&Term::Symbol("label"), &label.test()?)
            .and_then(|()| run.has(key, &value.test()?)),
        _ => misused(),
    }
}

pub fn has_token(run: &mut Run, step: &Step) -> Result<()> {
    let token = ["id", "label", "key", "value"]
        .into_iter()
        .find(|token| step.name[3..].eq_ignore_ascii_case(token));
    let test = match &step.arguments[..] {
        [] => return misused(),
        [Term::Predicate(test)] => test.clone(),
        values => Test::Leaf("within", flattened(values)),
    };
    run.has(&Term::Symbol(token.unwrap_or_default()), &test)
}

pub fn has_not(run: &mut Run, step: &Step) -> Result<()> {
    let [key] = &step.arguments[..] else { return misused() };
    run.exists(key.text()?, false)
}

pub fn is(run: &mut Run, step: &Step) -> Result<()> {
    let [value] = &step.arguments[..] else { return misused() };
    run.is(&value.test()?)
}

impl Run<'_> {
    pub fn has(&mut self, name: &Term, test: &Test) -> Result<()> {
        let is_column =
            self.state.shape.is_elements() && !matches!(name, Term::Symbol("key" | "value"));
        match is_column.then(|| self.column(name)).transpose()? {
            Some(read) if !self.may_fail(test, &read.shape) => self.filter(&read, test),
            _ => self.test(true, |child| {
                match name {
                    Term::Symbol(_) => child.apply_by(Some(name))?,
                    key => child.values_of_any(key.text()?)?,
                }
                child.is(test)
            }),
        }
    }

    pub fn exists(&mut self, key: &str, is_present: bool) -> Result<()> {
        if !self.state.shape.is_elements() {
            return self.test(is_present, |child| child.values_of_any(key));
        }
        let operand = Some(self.property(key)?.operand);
        self.add(step::Kind::Filter(Filter {
            operand,
            test: Some(filter::Test::Exists(is_present)),
        }))
    }

    fn values_of_any(&mut self, key: &str) -> Result<()> {
        self.call(Function::Values, vec![constant(text(key))])?;
        self.unfold(false)
    }

    pub fn is(&mut self, test: &Test) -> Result<()> {
        if !self.state.shape.is_values() || self.may_fail(test, &self.state.shape) {
            self.box_objects()?;
        }
        self.filter(&Read::saved(0, self.state.shape.clone()), test)
    }

    fn filter(&mut self, read: &Read, test: &Test) -> Result<()> {
        let test = Some(filter::Test::Predicate(self.predicate(test, Some(read))?));
        self.add(step::Kind::Filter(Filter { operand: Some(read.operand.clone()), test }))
    }

    /// Ordering values that have no order is an error that passes up through a child's filters. Row by
    /// row, the engine can refuse a query where that happens.
    fn may_fail(&self, test: &Test, values: &Shape) -> bool {
        let is_comparable = |literal: &Term| match (values.layout(), literal.kind()) {
            (Layout::Nothing, _) => true,
            (Layout::Value(ValueType::String), kind) => matches!(kind, Some(boxed::Kind::Text(_))),
            (Layout::Value(ValueType::Boolean), kind) => {
                matches!(kind, Some(boxed::Kind::Boolean(_)))
            }
            _ => {
                values.is_numbers()
                    && !values.may_be_nan()
                    && literal.float().is_ok_and(|number| !number.is_nan())
            }
        };
        self.state.is_in_scope
            && test.leaves().into_iter().any(|(name, literals)| {
                order_of(name).is_some() && !literals.iter().all(is_comparable)
            })
    }

    /// `read` is what it tests, if that is known.
    pub fn predicate(&self, test: &Test, read: Option<&Read>) -> Result<Predicate> {
        let each = |parts: &[Test]| {
            Ok(Predicates {
                predicates: parts
                    .iter()
                    .map(|part| self.predicate(part, read))
                    .collect::<Result<_>>()?,
            })
        };
        let (name, values) = match test {
            Test::All(parts) => return Ok(Kind::All(each(parts)?).into()),
            Test::Any(parts) => return Ok(Kind::Any(each(parts)?).into()),
            Test::Leaf(name, values) => (*name, values),
        };
        if let Some(operator) = order_of(name) {
            return Ok(Kind::Comparison(Comparison {
                operator: operator.into(),
                literal: Some(literal(&values[0])?),
            })
            .into());
        }
        let [plain, _] = OPPOSITES
            .into_iter()
            .find(|pair| pair.contains(&name))
            .expect("each predicate has an opposite");
        let negated = name != plain;
        let kind = read.and_then(|read| read.operand.kind.as_ref());
        let has_sets = self.has_label_sets
            && self.state.shape == Shape::VERTICES
            && matches!(kind, Some(operand::Kind::Label(_)));
        let operator = match plain {
            "startingWith" => text_test::Operator::StartingWith,
            "endingWith" => text_test::Operator::EndingWith,
            "containing" => text_test::Operator::Containing,
            "regex" => {
                let pattern = regex_lite::Regex::new(values[0].text()?)
                    .or_else(|cause| refuse(format!("bad regular expression: {cause}")))?;
                return self.among_texts(kind, negated, |text| pattern.is_match(text));
            }
            _ if has_sets => {
                let wanted: std::collections::HashSet<_> =
                    values.iter().filter_map(|value| value.text().ok()).collect();
                return self.among_texts(kind, negated, |set| {
                    wanted.contains(set) || set.split("::").any(|label| wanted.contains(label))
                });
            }
            _ => {
                let ids = read
                    .filter(|_| matches!(kind, Some(operand::Kind::Id(_))))
                    .map(|read| read.shape.layout());
                let literals = values
                    .iter()
                    .map(|value| literal(&as_id(value, ids.as_ref())))
                    .collect::<Result<_>>()?;
                return Ok(Kind::Membership(Membership { literals, negated }).into());
            }
        };
        Ok(Kind::Text(TextTest {
            operator: operator.into(),
            text: values[0].text()?.into(),
            negated,
        })
        .into())
    }

    /// Tests each distinct string of a column here, and names those that pass.
    fn among_texts(
        &self,
        kind: Option<&operand::Kind>,
        negated: bool,
        passes: impl Fn(&str) -> bool,
    ) -> Result<Predicate> {
        let (Shape::Elements(element), Some(source)) = (
            &self.state.shape,
            kind.and_then(|kind| outrigger_graph::Source::of(&kind.clone().into())),
        ) else {
            return refuse("a regular expression can be used only in has() of vertices or edges");
        };
        let dictionary = match self.snapshot.column(*element, &source) {
            Some(column) => Some(
                column
                    .codec
                    .dictionary
                    .as_ref()
                    .map_or_else(|| refuse("a regular expression needs strings"), Ok)?,
            ),
            None => {
                (source == outrigger_graph::Source::Label).then_some(&self.snapshot.topology.labels)
            }
        };
        let texts =
            dictionary.iter().flat_map(|dictionary| dictionary.iter()).filter(|text| passes(text));
        Ok(Kind::Membership(Membership {
            literals: texts.map(|text| literal::Kind::Text(text.into()).into()).collect(),
            negated,
        })
        .into())
    }
}

fn order_of(name: &str) -> Option<Operator> {
    Operator::from_str_name(&name.to_ascii_uppercase())
}

/// An integer finds the string that spells it, and the other way round.
fn as_id(value: &Term, ids: Option<&Layout>) -> Term {
    match (ids, value.constant().ok().as_ref().and_then(Value::of)) {
        (Some(Layout::Value(ValueType::String)), Some(Value::Integer(id))) => {
            boxed::Kind::Text(id.to_string()).into()
        }
        (Some(Layout::Value(own)), Some(Value::Text(id))) if *own != ValueType::String => id
            .parse()
            .ok()
            .filter(|number: &i64| number.to_string() == id)
            .map_or_else(|| value.clone(), |id| boxed::Kind::Int64(id).into()),
        _ => value.clone(),
    }
}

fn literal(term: &Term) -> Result<Literal> {
    if let Term::Decimal(number) = *term {
        let nearest_long = number as i64;
        let long_order = if number >= i64::MAX as f64 {
            -1
        } else {
            (nearest_long as f64).partial_cmp(&number).map_or(0, |order| order as i32)
        };
        let nearest_double = number.clamp(f64::MIN, f64::MAX);
        return Ok(literal::Kind::Decimal(Decimal {
            nearest_double,
            double_order: 0,
            nearest_long,
            long_order,
        })
        .into());
    }
    let constant = term.constant()?;
    let kind = match constant.kind {
        Some(boxed::Kind::Null(unit)) => literal::Kind::Null(unit),
        Some(boxed::Kind::Boolean(flag)) => literal::Kind::Boolean(flag),
        Some(
            boxed::Kind::Int8(number) | boxed::Kind::Int16(number) | boxed::Kind::Int32(number),
        ) => literal::Kind::Int32(number),
        Some(boxed::Kind::Int64(number)) => literal::Kind::Int64(number),
        Some(boxed::Kind::Float32(number)) => literal::Kind::Float32(number),
        Some(boxed::Kind::Float64(number)) => literal::Kind::Float64(number),
        Some(boxed::Kind::Text(text)) => literal::Kind::Text(text),
        _ => literal::Kind::Boxed(constant),
    };
    Ok(kind.into())
}
