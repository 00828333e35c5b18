//! Reads a host's steps. A listing is Gremlin text with a step for each of the host's, and these
//! additions:
//!
//! | Form | Meaning |
//! |---|---|
//! | `$p0`, `$c0` | A parameter of the request, and a constant of the listing. |
//! | `declined('why')` | What the plugin could not list. As a first argument, it declines the step. |
//! | `andP(…)`, `orP(…)` | Predicates joined. |
//! | `.traits(5)` | The step's [`outrigger_proto::Trait`]s, a bit each. |
//! | `.folded(has(…))` | What the host has made part of the step. |
//! | `.reads('a')`, `.fills('x')` | The labels and side effects that it reads, and the one that it fills. |
//! | `.found(rows, out, in)` | What a look-up by ids finds, and if known, the degrees of it all. |
//! | `.withSack(…)`, `.withSideEffect(…)` | These come last, since only the side effects that some step reads are listed. |

use outrigger_proto::{Costs, Element, HostSchema, Listing, Parameter};

use super::division::Division;
use crate::bind::{Environment, LiteralClass, Options, Outline, column_name, share};
use crate::dialect::Dialect;
use crate::refusal::{Result, misused, require};
use crate::schema::ColumnName;
use crate::syntax::{Found, Names, Step, Term, Test, Traits, locate, parse_anonymous, texts};

/// All that a binding can depend on in a request's parameters.
pub type Signature = Vec<u32>;

/// A listing, parsed.
pub struct Traversal {
    pub steps: Vec<Step>,
    dialect: Dialect,
    options: Options,
    costs: Option<Costs>,
    input: Option<Element>,
    parameters: usize,
    /// The `has()` steps that have parameters.
    filters: Vec<(ColumnName, Test)>,
}

impl Traversal {
    pub fn read(listing: &Listing, parameters: usize) -> Result<Self> {
        let names = Names::Listing { constants: &listing.constants, parameters };
        let mut steps = parse_anonymous(&listing.steps, names)?;
        let rules_off = listing.rules_off().collect();
        let mut options = Options { is_strict: listing.is_strict, rules_off, ..Options::default() };
        while let Some(source) = steps.pop_if(|last| last.name.starts_with("with")) {
            options.configure(&source)?;
        }
        let input = listing.input.map(|_| listing.input());
        let mut filters = Vec::new();
        lift_additions(&mut steps, &mut filters)?;
        locate(&mut steps, input.is_some());
        let dialect =
            Dialect { semantics: listing.semantics(), database: Some(listing.database()) };
        Ok(Self { steps, dialect, options, costs: listing.costs, input, parameters, filters })
    }

    /// The class of each parameter, and the share of each filter for either kind of element.
    pub fn signature(&self, schema: &HostSchema, parameters: &[Parameter]) -> Result<Signature> {
        require(parameters.len() == self.parameters, "a parameter is missing")?;
        let classes = parameters.iter().map(|parameter| LiteralClass::of(&parameter.values).code());
        let shares = self.filters.iter().flat_map(|(column, test)| {
            let share = |element| share(schema, element, column, test, parameters) as f32;
            [share(Element::Vertex).to_bits(), share(Element::Edge).to_bits()]
        });
        Ok(classes.chain(shares).collect())
    }

    pub fn divide(&self, schema: &HostSchema, parameters: &[Parameter]) -> Division {
        let outline = Outline::new(&self.steps, self.dialect);
        let env = Environment {
            dialect: self.dialect,
            schema,
            options: &self.options,
            outline,
            parameters,
        };
        match self.input {
            Some(input) => Division::alone(&env, input),
            None => Division::of(&env, self.costs),
        }
    }
}

/// Moves the additions from each step's modulators to its fields, and collects the filters.
fn lift_additions(steps: &mut [Step], filters: &mut Vec<(ColumnName, Test)>) -> Result<()> {
    for step in steps {
        for mut modulator in std::mem::take(&mut step.modulators) {
            match (modulator.name.as_str(), &mut modulator.arguments[..]) {
                ("traits", [bits]) => step.traits = Traits(bits.integer()? as u32),
                ("folded", [Term::Traversal(folded)]) => step.folded.append(folded),
                ("reads", keys) => step.scope_keys = texts(keys)?,
                ("fills", [key]) => step.fills = Some(key.text()?.into()),
                ("found", numbers) => step.found = Some(found(numbers)?),
                _ => step.modulators.push(modulator),
            }
        }
        if let ("has", [name, Term::Predicate(test)]) = (step.name.as_str(), &step.arguments[..]) {
            let column = column_name(name).ok().filter(|_| test.has_parameters());
            filters.extend(column.map(|column| (column, test.clone())));
        }
        lift_additions(&mut step.folded, filters)?;
        for term in step.terms_mut() {
            if let Term::Traversal(child) = term {
                lift_additions(child, filters)?;
            }
        }
    }
    Ok(())
}

fn found(numbers: &[Term]) -> Result<Found> {
    let numbers: Vec<_> = numbers.iter().map(Term::float).collect::<Result<_>>()?;
    match numbers[..] {
        [rows] => Ok(Found { rows, degrees: None }),
        [rows, outgoing, incoming] => Ok(Found { rows, degrees: Some([outgoing, incoming]) }),
        _ => misused(),
    }
}
