//! Chooses among the ways to run a costly plan, and remembers the choice for its shape.

use std::collections::HashMap;
use std::sync::Mutex;

use outrigger_kernels::{Result, lock};
use outrigger_proto::{Rule, Step, step::Kind};
use prost::Message;

use crate::rules::{self, Rules};
use crate::{Compiler, Effort, Planned, pages};

/// Below this much work, a plan runs in about the time that a search would take.
const WORTH_SEARCHING: f64 = 20_000.0;

/// From this much on, it is worth a millisecond to estimate each way from samples.
const WORTH_SAMPLING: f64 = 20_000_000.0;

/// Estimates err, so another way must promise to be this much cheaper.
const LEAST_GAIN: f64 = 1.5;

const MAX_TRIES: usize = 16;

/// None is ever evicted, so that a query runs the same way each time on one snapshot.
const MAX_SHAPES: usize = 1024;
const MAX_SHAPE_BYTES: usize = 4096;

/// A rule, and the step at which it applies.
type Choice = (Rule, usize);

/// The choices that were made on one snapshot, by the shape of the plan.
#[derive(Default)]
pub struct Choices(Mutex<HashMap<Vec<u8>, Vec<Choice>>>);

impl Choices {
    /// The choices for `shape`, and whether they were known. New ones are kept while fewer than
    /// `room` shapes are.
    fn get_or_choose(
        &self,
        shape: Vec<u8>,
        room: usize,
        choose: impl FnOnce() -> Vec<Choice>,
    ) -> (Vec<Choice>, bool) {
        if let Some(known) = lock(&self.0).get(&shape) {
            return (known.clone(), true);
        }
        let choices = choose();
        let mut by_shape = lock(&self.0);
        if by_shape.len() >= room || shape.len() > MAX_SHAPE_BYTES {
            return (choices, false);
        }
        (by_shape.entry(shape).or_insert(choices).clone(), false)
    }
}

pub fn best(
    compiler: &Compiler,
    steps: Vec<Step>,
    rules: Rules,
    cache: &Choices,
) -> Result<Planned> {
    let options = options(&steps, &rules);
    if options.is_empty() {
        return compiler.compile(steps, rules);
    }
    let mut typical = steps.clone();
    let is_paged = pages::make_typical(&mut typical);
    let plain = compiler.compile(typical.clone(), rules.clone())?;
    let compile = |steps: &[Step], choices: &[Choice]| {
        let (mut steps, rules) = (steps.to_vec(), rules.clone());
        for &(rule, at) in choices {
            steps = rules::apply_at(rule, &steps, at).filter(|_| rules.fire(rule))?;
        }
        compiler.compile(steps, rules).ok()
    };
    let (choices, was_cached) = if plain.work < WORTH_SEARCHING {
        (Vec::new(), false)
    } else {
        let mut shape = shape(compiler, &typical, &plain, &options);
        if is_paged {
            // With its constants, so that no other query's choice is taken: each replica, and each
            // new snapshot of the same graph, must come to the same one.
            shape.extend(typical.iter().flat_map(Message::encode_to_vec));
        }
        let room = if is_paged { MAX_SHAPES / 2 } else { MAX_SHAPES };
        cache.get_or_choose(shape, room, || {
            choose(compiler, &plain, &options, |choices| compile(&typical, choices))
        })
    };
    let chosen = if choices.is_empty() { None } else { compile(&steps, &choices) };
    let planned = match chosen {
        Some(chosen) => chosen,
        None if is_paged => compiler.compile(steps, rules)?,
        None => plain,
    };
    Ok(Planned { was_cached, ..planned })
}

fn options(steps: &[Step], rules: &Rules) -> Vec<Choice> {
    let mut options = rules::places(steps);
    options.retain(|&(rule, _)| rules.is_on(rule));
    options.truncate(MAX_TRIES);
    options
}

/// Takes each semi-join that pays, and then the best way along the first path.
fn choose(
    compiler: &Compiler,
    plain: &Planned,
    options: &[Choice],
    compile: impl Fn(&[Choice]) -> Option<Planned>,
) -> Vec<Choice> {
    let effort = if plain.work < WORTH_SAMPLING { Effort::Pairs } else { Effort::Samples };
    let work = |planned: &Planned| planned.estimate(compiler.snapshot, effort).work;
    let (mut joins, mut best, mut least) = (Vec::new(), Vec::new(), work(plain));
    let (semi_joins, ways): (Vec<Choice>, Vec<Choice>) =
        options.iter().partition(|(rule, _)| *rule == Rule::SemiJoin);
    for option in semi_joins {
        let tried = [&joins[..], &[option]].concat();
        if let Some(less) =
            compile(&tried).map(|planned| work(&planned)).filter(|own| own * LEAST_GAIN < least)
        {
            (joins, best, least) = (tried.clone(), tried, less);
        }
    }
    least /= LEAST_GAIN;
    for option in ways {
        let tried = [&joins[..], &[option]].concat();
        if let Some(less) = compile(&tried).map(|planned| work(&planned)).filter(|&own| own < least)
        {
            (best, least) = (tried, less);
        }
    }
    best
}

/// The steps without their predicates, and how many rows each stage gives, to within a factor of four.
fn shape(compiler: &Compiler, steps: &[Step], plain: &Planned, options: &[Choice]) -> Vec<u8> {
    fn write(steps: &[Step], shape: &mut Vec<u8>) {
        for step in steps {
            match &step.kind {
                Some(Kind::Filter(filter)) => {
                    shape.extend(filter.operand.iter().flat_map(Message::encode_to_vec))
                }
                Some(Kind::Hop(hop)) => shape.extend(hop.encode_to_vec()),
                _ => step.children().into_iter().for_each(|child| write(&child.steps, shape)),
            }
            shape.push(b'.');
        }
    }
    let mut shape: Vec<_> =
        plain.stages.iter().flat_map(|stage| stage.to_string().into_bytes()).collect();
    write(steps, &mut shape);
    shape.extend(options.iter().flat_map(|&(rule, at)| [rule as u8, at as u8]));
    let rows = plain.estimate(compiler.snapshot, Effort::Means).rows;
    shape.extend(rows.into_iter().map(|rows| (rows + 1.0).log(4.0) as u8));
    shape
}
