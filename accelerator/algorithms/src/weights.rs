//! A number for each edge: a property, a default, and the call's own overrides.

use foldhash::HashMap;
use outrigger_graph::{Property, Value};
use outrigger_kernels::{Result, Scratch};
use outrigger_object::{Form, Object};
use outrigger_proto::{Element, ValueType};

use crate::options::OptionKind::{Amount, Text, WeightedEdges};
use crate::options::{FromOption, OptionDefinition, Options, items, optional};
use crate::view::View;

/// A numeric property. A row that lacks it, or has anything but one number, reads as NaN.
#[derive(Clone)]
pub struct Numbers {
    pub key: String,
    property: Property,
}

impl Numbers {
    /// The property `key`, which the option `name` gives. Declines unless it has numbers.
    pub fn named(options: &Options, name: &str, element: Element, key: String) -> Result<Self> {
        let property = options.scene.snapshot.table(element).property(&key)?;
        if let Some(property) = property
            && property.values.codec.parts().any(|part| part.value_type.is_number())
        {
            return Ok(Self { key, property: property.clone() });
        }
        let key = Value::Text(&key);
        let elements = if element == Element::Edge { "edges" } else { "vertices" };
        options
            .refuse(name, format_args!("names {key}, which is no numeric property of {elements}"))
    }

    /// The property of edges that the option `name` gives.
    pub fn of_edges(options: &Options, name: &str) -> Result<Option<Self>> {
        options.get(name).map(|key| Self::named(options, name, Element::Edge, key)).transpose()
    }

    /// Whether Java's sums of up to `terms` of them are those of doubles.
    pub fn add_as_doubles(&self, terms: usize) -> bool {
        let values = &self.property.values;
        let overflows =
            |(position, _)| values.number(position) * terms as f64 > f64::from(i32::MAX);
        match values.codec.value_type {
            ValueType::Double => true,
            of => of.is_integer() && !self.property.cells().entries().any(overflows),
        }
    }

    #[inline]
    pub fn of(&self, row: u32) -> f64 {
        self.property.number(row)
    }
}

#[derive(Clone, Default)]
pub struct Weights {
    pub property: Option<Numbers>,
    pub default: Option<f64>,
    pub overrides: HashMap<u32, f64>,
}

impl Weights {
    /// The options that every weighted algorithm takes.
    pub const OPTIONS: &[OptionDefinition] = &[
        optional(
            "weight",
            Text,
            "A numeric property of edges. Without it, each edge weighs `defaultWeight`, or else 1.",
        ),
        optional("defaultWeight", Amount, "For the edges that lack the property."),
        optional("overrides", WeightedEdges, "Other weights for some edges."),
    ];

    /// Declines if an edge of the view has a weight that is negative, infinite or missing.
    pub fn new(options: &Options, view: &View) -> Result<Self> {
        let mut weights = Self {
            property: Numbers::of_edges(options, "weight")?,
            default: options.get("defaultWeight"),
            ..Self::default()
        };
        if let Some(table) = options.get::<Object>("overrides") {
            let rows = table.items_if(&[Form::Map]).unwrap_or(items(&table));
            let rows = rows.iter().map(|row| {
                let (weight, edge) = row.items_if(&[Form::Entry, Form::List])?.split_last()?;
                Some((edge, f64::from_option(weight).filter(|&weight| is_sound(weight))?))
            });
            let Some((edges, values)): Option<(Vec<_>, Vec<_>)> = rows.collect() else {
                return options.refuse(
                    "overrides",
                    "must have rows that end in a weight, which is not negative",
                );
            };
            for (edges, weight) in
                view.edges_named(options, "overrides", &edges)?.into_iter().zip(values)
            {
                weights.overrides.extend(edges.into_iter().map(|edge| (edge, weight)));
            }
        }
        let Some(property) = &weights.property else { return Ok(weights) };
        for &code in &view.labels {
            let topology = &view.snapshot.topology;
            let name = format!("sound {}", property.key);
            let is_unsound = |&edge: &u32| !is_sound(weights.of(edge)) && view.has_edge(edge);
            if !topology.all_pass(code, &name, |edge| is_sound(property.of(edge)))?
                && let Some(edge) = topology.outgoing(code)?.edges().find(is_unsound)
            {
                let weight = weights.of(edge);
                let edge = view.snapshot.name_edge(edge);
                let cause = if weight.is_nan() {
                    format!(
                        "is missing on {edge}; set defaultWeight, or leave such edges out with labels"
                    )
                } else {
                    format!("is {weight} on {edge}, and must not be negative or infinite")
                };
                return options.refuse("weight", cause);
            }
        }
        Ok(weights)
    }

    /// Whether each is 1.
    pub fn are_units(&self) -> bool {
        self.property.is_none()
            && self.overrides.is_empty()
            && self.default.is_none_or(|weight| weight == 1.0)
    }

    #[inline]
    pub fn of(&self, edge: u32) -> f64 {
        if !self.overrides.is_empty()
            && let Some(&weight) = self.overrides.get(&edge)
        {
            return weight;
        }
        self.stored(edge)
    }

    /// The cost of a path, summed from its start.
    pub fn total(&self, edges: &[u32]) -> f64 {
        edges.iter().fold(0.0, |cost, &edge| cost + self.of(edge))
    }

    /// Without the overrides.
    #[inline]
    pub fn stored(&self, edge: u32) -> f64 {
        match self.property.as_ref().map(|property| property.of(edge)) {
            Some(weight) if weight.is_nan() => self.default.unwrap_or(weight),
            weight => weight.or(self.default).unwrap_or(1.0),
        }
    }

    /// The bits of each, for a back end. `None` if each is 1.
    pub fn all(&self, view: &View) -> Result<Option<Scratch<u64>>> {
        let bits = (0..view.snapshot.edges.rows()).map(|edge| self.of(edge).to_bits());
        (!self.are_units()).then(|| Scratch::collect(view.cpu.budget(), bits)).transpose()
    }
}

fn is_sound(weight: f64) -> bool {
    (0.0..f64::INFINITY).contains(&weight)
}
