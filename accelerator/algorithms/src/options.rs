//! The arguments of a service.

use std::collections::BTreeMap;
use std::fmt::Display;

use outrigger_graph::{Codec, Column, Source};
use outrigger_kernels::{Error, Ranges, Result};
use outrigger_object::{Form, Object, Scene, passing_keys};
use outrigger_proto::{Child, Element, Service, step::Kind};

/// Each is taken once. Any that is left at the end is misspelt.
pub struct Options<'a> {
    scene: &'a Scene,
    service: &'a str,
    given: BTreeMap<&'a str, Object>,
    selections: BTreeMap<&'a str, &'a Child>,
    known: Vec<&'static str>,
}

/// Filters that an element must all pass: the keys of a column, or with none, its rows.
#[derive(Clone, Default)]
pub struct Selection(Vec<(Option<Column>, Ranges)>);

impl Selection {
    pub fn is_everything(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn holds(&self, row: u32) -> bool {
        self.0.iter().all(|(column, keys)| {
            keys.contains(column.as_ref().map_or(row.into(), |column| column.raw_key(row as usize)))
        })
    }
}

pub fn items(object: &Object) -> &[Object] {
    object.items_if(&[Form::List, Form::Set]).unwrap_or(std::slice::from_ref(object))
}

impl<'a> Options<'a> {
    pub fn new(scene: &'a Scene, service: &'a Service) -> Result<Self> {
        let given =
            service.options.iter().map(|(name, value)| Ok((name.as_str(), scene.decode(value)?)));
        let selections =
            service.selections.iter().map(|(name, steps)| (name.as_str(), steps)).collect();
        Ok(Self {
            scene,
            service: &service.name,
            given: given.collect::<Result<_>>()?,
            selections,
            known: Vec::new(),
        })
    }

    pub fn refuse<T>(&self, name: &str, cause: impl Display) -> Result<T> {
        Err(Error::Declined(format!("the option '{name}' of outrigger.{} {cause}", self.service)))
    }

    pub fn take(&mut self, name: &'static str) -> Option<Object> {
        self.known.push(name);
        self.given.remove(name)
    }

    /// `read` gives `None` for what is not `wanted`.
    pub fn read<T>(
        &mut self,
        name: &'static str,
        wanted: &str,
        read: impl FnOnce(&Object) -> Option<T>,
    ) -> Result<Option<T>> {
        let given = self.take(name);
        given
            .map(|given| {
                read(&given).map_or_else(
                    || {
                        self.refuse(
                            name,
                            format_args!("must be {wanted}, and is {}", given.describe()),
                        )
                    },
                    Ok,
                )
            })
            .transpose()
    }

    pub fn text(&mut self, name: &'static str) -> Result<Option<String>> {
        self.read(name, "a string", |given| given.text().ok().map(Into::into))
    }

    pub fn texts(&mut self, name: &'static str) -> Result<Option<Vec<String>>> {
        self.read(name, "a string or a list of them", |given| {
            items(given).iter().map(|item| item.text().ok().map(Into::into)).collect()
        })
    }

    pub fn flag(&mut self, name: &'static str) -> Result<Option<bool>> {
        self.read(name, "true or false", |given| {
            if let Object::Boolean(flag) = given { Some(*flag) } else { None }
        })
    }

    pub fn count(&mut self, name: &'static str) -> Result<Option<u32>> {
        self.read(name, "a whole number from 0 up", |given| u32::try_from(integer(given)?).ok())
    }

    /// Not negative.
    pub fn amount(&mut self, name: &'static str) -> Result<Option<f64>> {
        self.read(name, "a number from 0 up", |given| number(given).filter(|amount| *amount >= 0.0))
    }

    /// By default, a new one for each call.
    pub fn seed(&mut self) -> Result<u64> {
        Ok(self
            .read("seed", "a whole number", integer)?
            .map_or_else(|| self.scene.random().to_bits(), |seed| seed as u64))
    }

    /// One vertex, a list of them in the order given, or those that some filters select.
    pub fn vertices(&mut self, name: &'static str) -> Result<Option<Vec<u32>>> {
        if self.selections.contains_key(name) {
            let selection = self.selection(name, Element::Vertex)?;
            return Ok(Some(
                self.scene
                    .snapshot
                    .elements(Element::Vertex)
                    .filter(|&vertex| selection.holds(vertex))
                    .collect(),
            ));
        }
        self.take(name).map(|given| self.find(name, Element::Vertex, items(&given))).transpose()
    }

    /// The elements, which are given as themselves or by their ids.
    pub fn find(&self, name: &str, element: Element, given: &[Object]) -> Result<Vec<u32>> {
        let kind = if element == Element::Vertex { "vertex" } else { "edge" };
        let found = given.iter().zip(self.scene.find(element, given)?);
        found
            .map(|(id, row)| {
                row.map_or_else(
                    || self.refuse(name, format_args!("names no {kind}: {}", id.describe())),
                    Ok,
                )
            })
            .collect()
    }

    pub fn selection(&mut self, name: &'static str, element: Element) -> Result<Selection> {
        let (snapshot, wrong) =
            (&self.scene.snapshot, "must be has() steps, such as __.has('weight', gt(1))");
        if self.take(name).is_some() {
            return self.refuse(name, wrong);
        }
        let steps = self.selections.remove(name).map_or(&[][..], |child| &child.steps);
        let tests = steps.iter().map(|step| {
            let Some(Kind::Filter(filter)) = &step.kind else { return self.refuse(name, wrong) };
            let (Some(source), Some(test)) =
                (filter.operand.as_ref().and_then(Source::of), &filter.test)
            else {
                return self.refuse(name, wrong);
            };
            let column = match &source {
                Source::Label if element == Element::Edge => {
                    let codes =
                        passing_keys(&Codec::texts(snapshot.topology.labels.clone()), test)?;
                    return Ok((None, snapshot.topology.edges_with(&codes)));
                }
                Source::Label => Some(&snapshot.vertex_labels),
                Source::Id => Some(snapshot.table(element).ids()?),
                Source::Property(key) => snapshot.table(element).property(key)?,
            };
            Ok(match column {
                Some(column) => (Some(column.clone()), passing_keys(&column.codec, test)?),
                None if *test == outrigger_proto::filter::Test::Exists(false) => {
                    (None, Ranges::default().complement())
                }
                None => (None, Ranges::default()),
            })
        });
        tests.collect::<Result<_>>().map(Selection)
    }

    /// After all have been taken. A missing one may have been misspelt, so this comes before [`needed`](Self::needed).
    pub fn finish(&mut self) -> Result<()> {
        let Some(name) = self.given.keys().chain(self.selections.keys()).next() else {
            return Ok(());
        };
        if self.known.contains(name) {
            return self.refuse(name, "must be a constant");
        }
        let name: String = name.chars().take(60).collect();
        let near = self.known.iter().find(|own| {
            strsim::damerau_levenshtein(&name.to_lowercase(), &own.to_lowercase()) <= 2
        });
        self.refuse(
            &name,
            format_args!(
                "is unknown; {}allowed: {}",
                near.map(|own| format!("did you mean {own}? ")).unwrap_or_default(),
                self.known.join(", ")
            ),
        )
    }

    pub fn needed<T>(&mut self, name: &str, value: Option<T>) -> Result<T> {
        self.finish()?;
        value.map_or_else(|| self.refuse(name, "is missing"), Ok)
    }
}

pub fn integer(object: &Object) -> Option<i64> {
    if let outrigger_graph::Value::Integer(value) = object.value()? { Some(value) } else { None }
}

pub fn number(object: &Object) -> Option<f64> {
    object.number().ok().map(|number| number.to_f64()).filter(|number| !number.is_nan())
}

/// Ascending.
pub fn distinct(mut vertices: Vec<u32>) -> Vec<u32> {
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}
