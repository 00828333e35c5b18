//! The options that a service takes on partitions. Any other is declined.

use std::collections::BTreeMap;

use outrigger_engine::{Error, Result};
use outrigger_graph::Value;
use outrigger_kernels::cpu::Cpu;
use outrigger_proto::{Boxed, Direction, Element, Service, boxed::Kind};

use super::Ways;
use crate::command::rows_of_numbers;
use crate::mesh::Mesh;
use crate::part::Part;
use crate::unsupported;
use crate::walk::Walker;

pub struct Options<'a> {
    pub service: &'a str,
    given: BTreeMap<&'a str, &'a [Boxed]>,
}

impl<'a> Options<'a> {
    pub fn new(service: &'a Service) -> Result<Self> {
        if !service.selections.is_empty() {
            return unsupported("options that are traversals");
        }
        let items = |value: &'a Boxed| {
            if let Some(Kind::Nested(list)) = &value.kind {
                &list.items[..]
            } else {
                std::slice::from_ref(value)
            }
        };
        Ok(Self {
            service: &service.name,
            given: service
                .options
                .iter()
                .map(|(name, value)| (name.as_str(), items(value)))
                .collect(),
        })
    }

    pub fn refuse<T>(&self, name: &str, cause: impl std::fmt::Display) -> Result<T> {
        Err(Error::Declined(format!("the option '{name}' of outrigger.{} {cause}", self.service)))
    }

    /// How many values it has.
    pub fn count(&self, name: &str) -> usize {
        self.given.get(name).map_or(0, |items| items.len())
    }

    pub fn texts(&mut self, name: &str) -> Result<Option<Vec<&'a str>>> {
        let text = |item: &'a Boxed| {
            if let Some(Value::Text(text)) = Value::of(item) { Some(text) } else { None }
        };
        let texts =
            self.given.remove(name).map(|items| items.iter().map(text).collect::<Option<_>>());
        texts
            .map(|texts| texts.map_or_else(|| self.refuse(name, "must be a string"), Ok))
            .transpose()
    }

    pub fn amount(&mut self, name: &str) -> Result<Option<f64>> {
        match self
            .given
            .remove(name)
            .map(|items| items.first().and_then(Value::of).filter(|_| items.len() == 1))
        {
            None => Ok(None),
            Some(Some(Value::Integer(amount))) if amount >= 0 => Ok(Some(amount as f64)),
            Some(Some(Value::Float(amount))) if amount >= 0.0 => Ok(Some(amount)),
            _ => self.refuse(name, "must be a number from 0 up"),
        }
    }

    pub fn ways(&mut self, part: &Part, fixed: Option<Direction>) -> Result<Ways> {
        let named = self.texts("direction")?.map(|name| {
            Direction::from_str_name(&format!("DIRECTION_{}", name.concat().to_uppercase()))
        });
        let direction = named
            .map(|own| own.map_or_else(|| self.refuse("direction", "must be out, in or both"), Ok))
            .transpose()?;
        Ok(Ways::new(
            part,
            fixed.or(direction).unwrap_or(Direction::Out),
            self.texts("labels")?.as_deref(),
        ))
    }

    /// Those that this worker owns.
    pub fn vertices(&mut self, walker: &mut Walker, name: &str) -> Result<Option<Vec<u32>>> {
        let Some(items) = self.given.remove(name) else { return Ok(None) };
        let numbers: Option<Vec<_>> = items
            .iter()
            .map(
                |item| if let Some(Kind::Vertex(number)) = item.kind { Some(number) } else { None },
            )
            .collect();
        let Some(numbers) = numbers else {
            return walker
                .part
                .find(walker.mesh, walker.cpu, name, &Vec::from_iter(items.iter().map(Value::of)))
                .map(Some);
        };
        let rows = rows_of_numbers(&walker.part.snapshot, Element::Vertex, &numbers)?;
        Ok(Some(walker.part.own_among(rows)))
    }

    pub fn finish(&self) -> Result<()> {
        self.given.keys().next().map_or(Ok(()), |name| {
            unsupported(format_args!("option {} of outrigger.{}", Value::Text(name), self.service))
        })
    }
}

impl Part {
    /// Of the vertices that the option `name` gives by their ids, those that this worker owns.
    pub fn find(
        &self,
        mesh: &mut Mesh,
        cpu: &Cpu,
        name: &str,
        ids: &[Option<Value>],
    ) -> Result<Vec<u32>> {
        let rows = self.snapshot.find(cpu.budget(), Element::Vertex, ids)?;
        let found = mesh.share(Vec::from_iter(rows.iter().map(Option::is_some)))?;
        match (0..ids.len()).find(|&at| found.iter().all(|own| !own[at])) {
            Some(at) => Err(Error::Declined(format!(
                "the option '{name}' names no vertex: {}",
                ids[at].map(|id| id.to_string()).unwrap_or_default()
            ))),
            None => Ok(self.own_among(rows)),
        }
    }

    fn own_among(&self, rows: Vec<Option<u32>>) -> Vec<u32> {
        std::collections::BTreeSet::from_iter(
            rows.into_iter().flatten().filter(|&row| row < self.owned),
        )
        .into_iter()
        .collect()
    }
}
