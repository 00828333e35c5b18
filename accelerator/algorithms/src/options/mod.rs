//! The options of one call, checked against what its service declares.
//!
//! An [`Options`] exists only if every name is declared, every value has its kind's form, and no
//! required option is missing. So reading a constant cannot fail. Reading one that is not declared,
//! or as the wrong type, is a mistake in the service, and panics.

mod declaration;
mod selection;
mod value;

use std::collections::BTreeMap;
use std::fmt::Display;

use outrigger_kernels::{Error, Result};
use outrigger_object::{Object, Scene};
use outrigger_proto::{Direction, Element, Service};

pub use declaration::{
    Constant, OptionDefinition, OptionKind, Presence, defaulted, optional, required,
};
pub use selection::Selection;
pub use value::{FromOption, VectorList, items};

const NOT_A_SELECTION: &str = "must be has() steps, such as __.has('weight', gt(1))";

/// An error shows this many characters of an unknown name.
const MAX_NAME_SHOWN: usize = 60;

/// The checked options of one call.
pub struct Options<'a> {
    pub(crate) scene: &'a Scene,
    service: &'a Service,
    /// By declared name, the given value or the default. Those of the kind `Vertices` stay in
    /// `service`, since a cluster looks them up among all its partitions and not in `scene`.
    values: BTreeMap<&'static str, Option<Object>>,
}

impl<'a> Options<'a> {
    pub(crate) fn check(
        scene: &'a Scene,
        service: &'a Service,
        declared: &[&OptionDefinition],
    ) -> Result<Self> {
        let mut options = Self { scene, service, values: BTreeMap::new() };
        // A missing option may be a misspelt one, so unknown names are reported first.
        let given = service.options.keys().chain(service.selections.keys());
        let unknown = given.filter(|name| declared.iter().all(|option| option.name != *name));
        if let Some(name) = unknown.min() {
            return options.refuse_unknown(name, declared);
        }
        for option in declared {
            let value = options.checked_value(option)?;
            options.values.insert(option.name, value);
        }
        Ok(options)
    }

    fn checked_value(&self, option: &OptionDefinition) -> Result<Option<Object>> {
        let OptionDefinition { name, kind, presence, .. } = *option;
        let constant = self.service.options.get(name);
        if self.service.selections.contains_key(name) {
            return match constant {
                _ if !kind.takes_traversal() => self.refuse(name, "must be a constant"),
                Some(_) => self.refuse(name, NOT_A_SELECTION),
                None => Ok(None),
            };
        }
        let given = match (constant, presence) {
            (None, Presence::Required) => return self.refuse(name, "is missing"),
            (None, Presence::Optional) => return Ok(None),
            (None, Presence::Default(default)) => return Ok(Some(default.into())),
            (Some(_), _) if kind == OptionKind::Vertices => return Ok(None),
            (Some(_), _) if kind.takes_traversal() => return self.refuse(name, NOT_A_SELECTION),
            (Some(constant), _) => self.scene.decode(constant)?,
        };
        if !value::admits(kind, &given) {
            let wanted = kind.description();
            return self
                .refuse(name, format_args!("must be {wanted}, and is {}", given.describe()));
        }
        Ok(Some(given))
    }

    fn refuse_unknown<T>(&self, name: &str, declared: &[&OptionDefinition]) -> Result<T> {
        let name: String = name.chars().take(MAX_NAME_SHOWN).collect();
        let allowed = Vec::from_iter(declared.iter().map(|option| option.name));
        let edits = |known: &&&str| {
            strsim::damerau_levenshtein(&name.to_lowercase(), &known.to_lowercase())
        };
        let nearest = allowed.iter().filter(|known| edits(known) <= 2).min_by_key(edits);
        let hint = nearest.map(|known| format!("did you mean {known}? ")).unwrap_or_default();
        self.refuse(&name, format_args!("is unknown; {hint}allowed: {}", allowed.join(", ")))
    }

    /// Declines the call. `cause` completes "the option 'name' of outrigger.service ...".
    pub fn refuse<T>(&self, name: &str, cause: impl Display) -> Result<T> {
        let service = &self.service.name;
        Err(Error::Declined(format!("the option '{name}' of outrigger.{service} {cause}")))
    }

    /// Whether the call itself has the option, and does not leave it to a default.
    pub fn is_given(&self, name: &str) -> bool {
        self.service.options.contains_key(name) || self.service.selections.contains_key(name)
    }

    /// The value of an optional constant.
    pub fn get<T: FromOption>(&self, name: &str) -> Option<T> {
        let value = self.values.get(name).expect("the service declares the option").as_ref()?;
        Some(T::from_option(value).expect("the option is read as its declared kind"))
    }

    /// The value of a constant that is required or has a default.
    pub fn value<T: FromOption>(&self, name: &str) -> T {
        self.get(name).expect("the option is required or has a default")
    }

    /// The word of a [`Choice`](OptionKind::Choice), in the capitals of protobuf's enums.
    pub(crate) fn choice(&self, name: &str) -> String {
        self.value::<String>(name).to_uppercase()
    }

    /// The option `direction`.
    pub fn direction(&self) -> Direction {
        let name = format!("DIRECTION_{}", self.choice("direction"));
        Direction::from_str_name(&name).expect("each choice is a direction")
    }

    /// The option `seed`. By default, a new one for each call.
    pub(crate) fn seed(&self) -> u64 {
        self.get::<i64>("seed").map_or_else(|| self.scene.random().to_bits(), |seed| seed as u64)
    }

    /// One vertex, a list of them in the order given, or those that some filters select.
    pub(crate) fn vertices(&self, name: &str) -> Result<Option<Vec<u32>>> {
        if self.service.selections.contains_key(name) {
            let selection = self.selection(name, Element::Vertex)?;
            let all = self.scene.snapshot.elements(Element::Vertex);
            return Ok(Some(all.filter(|&vertex| selection.holds(vertex)).collect()));
        }
        let Some(given) = self.service.options.get(name) else { return Ok(None) };
        self.find(name, Element::Vertex, items(&self.scene.decode(given)?)).map(Some)
    }

    /// The rows of elements that the option `name` gives, as themselves or by their ids.
    pub(crate) fn find(&self, name: &str, element: Element, given: &[Object]) -> Result<Vec<u32>> {
        let kind = if element == Element::Vertex { "vertex" } else { "edge" };
        let row_of = |(id, row): (&Object, Option<u32>)| match row {
            Some(row) => Ok(row),
            None => self.refuse(name, format_args!("names no {kind}: {}", id.describe())),
        };
        given.iter().zip(self.scene.find(element, given)?).map(row_of).collect()
    }

    /// An option that is left out selects everything.
    pub(crate) fn selection(&self, name: &str, element: Element) -> Result<Selection> {
        let steps = self.service.selections.get(name).map_or(&[][..], |child| &child.steps);
        match Selection::compile(&self.scene.snapshot, element, steps)? {
            Some(selection) => Ok(selection),
            None => self.refuse(name, NOT_A_SELECTION),
        }
    }
}

/// Ascending.
pub fn distinct(mut vertices: Vec<u32>) -> Vec<u32> {
    vertices.sort_unstable();
    vertices.dedup();
    vertices
}
