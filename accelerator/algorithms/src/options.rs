//! The arguments of a service.

use std::collections::BTreeMap;

use outrigger_kernels::{Error, Result};
use outrigger_object::{Form, Object, Scene};
use outrigger_proto::Service;

/// Each is taken once. Any that is left at the end is misspelt.
pub struct Options<'a> {
    scene: &'a Scene,
    service: &'a str,
    given: BTreeMap<&'a str, Object>,
    known: Vec<&'static str>,
}

impl<'a> Options<'a> {
    pub fn new(scene: &'a Scene, service: &'a Service) -> Result<Self> {
        let given =
            service.options.iter().map(|(name, value)| Ok((name.as_str(), scene.decode(value)?)));
        Ok(Self {
            scene,
            service: &service.name,
            given: given.collect::<Result<_>>()?,
            known: Vec::new(),
        })
    }

    pub fn refuse<T>(&self, name: &str, cause: impl std::fmt::Display) -> Result<T> {
        Err(Error::Declined(format!("the option '{name}' of outrigger.{} {cause}", self.service)))
    }

    fn take(&mut self, name: &'static str) -> Option<Object> {
        self.known.push(name);
        self.given.remove(name)
    }

    pub fn text(&mut self, name: &'static str) -> Result<Option<String>> {
        match self.take(name) {
            None => Ok(None),
            Some(Object::Text(text)) => Ok(Some(text.to_string())),
            Some(_) => self.refuse(name, "must be a string"),
        }
    }

    pub fn flag(&mut self, name: &'static str) -> Result<bool> {
        match self.take(name) {
            None => Ok(false),
            Some(Object::Boolean(flag)) => Ok(flag),
            Some(_) => self.refuse(name, "must be true or false"),
        }
    }

    /// One vertex or a list of them, in the order given.
    pub fn vertices(&mut self, name: &'static str) -> Result<Option<Vec<u32>>> {
        let Some(given) = self.take(name) else {
            return Ok(None);
        };
        let all = given.items_if(&[Form::List, Form::Set]).unwrap_or(std::slice::from_ref(&given));
        let found = self.scene.find_vertices(all)?;
        let checked = all.iter().zip(found).map(|(id, row)| {
            row.map_or_else(
                || self.refuse(name, format_args!("names no vertex: {}", id.describe())),
                Ok,
            )
        });
        checked.collect::<Result<_>>().map(Some)
    }

    pub fn finish(self) -> Result<()> {
        match self.given.keys().next() {
            Some(name) => {
                self.refuse(name, format_args!("is unknown; allowed: {}", self.known.join(", ")))
            }
            None => Ok(()),
        }
    }
}
