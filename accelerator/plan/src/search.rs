//! Chooses among the ways to run a costly plan, and remembers the choice for its shape.

use std::collections::HashMap;
use std::fmt::{self, Write};
use std::hash::{DefaultHasher, Hasher};
use std::sync::Mutex;

use outrigger_kernels::{Result, lock};
use outrigger_proto::Rule;

use crate::compile::{Compiler, Planned};
use crate::estimate::Effort;
use crate::pages;
use crate::rules::{self, Rules};
use crate::stage::Stage;

/// Below this much work, a plan runs in about the time that a search would take.
const WORTH_SEARCHING: f64 = 20_000.0;

/// From this much on, it is worth a millisecond to estimate each way from samples.
const WORTH_SAMPLING: f64 = 20_000_000.0;

/// Estimates err, so another way must promise to be this much cheaper.
const LEAST_GAIN: f64 = 1.5;

const MAX_TRIES: usize = 16;

/// None is ever evicted, so that a query runs the same way each time on one snapshot.
const MAX_SHAPES: usize = 1024;

/// A rule, and the stage at which it applies.
type Choice = (Rule, usize);

/// The choices that were made on some versions of a snapshot, by a hash of the shape of the plan. Every choice
/// gives the same answer, so a collision could cost only time.
#[derive(Default)]
pub struct Choices(Mutex<HashMap<u64, Vec<Choice>>>);

impl Choices {
    /// The choices for `shape`, and whether they were known. New ones are kept while fewer than
    /// `room` shapes are.
    fn get_or_choose(
        &self,
        shape: u64,
        room: usize,
        choose: impl FnOnce() -> Vec<Choice>,
    ) -> (Vec<Choice>, bool) {
        if let Some(known) = lock(&self.0).get(&shape) {
            return (known.clone(), true);
        }
        let choices = choose();
        let mut by_shape = lock(&self.0);
        if by_shape.len() >= room {
            return (choices, false);
        }
        (by_shape.entry(shape).or_insert(choices).clone(), false)
    }
}

pub fn best(
    compiler: &Compiler,
    stages: Vec<Stage>,
    rules: Rules,
    cache: &Choices,
) -> Result<Planned> {
    let options = options(&stages, &rules);
    if options.is_empty() {
        return compiler.compile(stages, rules);
    }
    let mut typical = stages.clone();
    let is_paged = pages::make_typical(&mut typical);
    let plain = compiler.compile(typical.clone(), rules.clone())?;
    let compile = |stages: &[Stage], choices: &[Choice]| {
        let mut stages = stages.to_vec();
        let rules = rules.clone();
        for &(rule, at) in choices {
            stages = rules::apply_at(rule, &stages, at).filter(|_| rules.fire(rule))?;
        }
        compiler.compile(stages, rules).ok()
    };
    let (choices, was_cached) = if plain.work < WORTH_SEARCHING {
        (Vec::new(), false)
    } else {
        let shape = shape(compiler, &typical, &plain, &options, is_paged);
        let room = if is_paged { MAX_SHAPES / 2 } else { MAX_SHAPES };
        cache.get_or_choose(shape, room, || {
            choose(compiler, &plain, &options, |choices| compile(&typical, choices))
        })
    };
    let chosen = if choices.is_empty() { None } else { compile(&stages, &choices) };
    let planned = match chosen {
        Some(chosen) => chosen,
        None if is_paged => compiler.compile(stages, rules)?,
        None => plain,
    };
    Ok(Planned { was_cached, ..planned })
}

fn options(stages: &[Stage], rules: &Rules) -> Vec<Choice> {
    let mut options = rules::places(stages);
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
    let mut joins = Vec::new();
    let mut best = Vec::new();
    let mut least = work(plain);
    let (semi_joins, ways): (Vec<Choice>, Vec<Choice>) =
        options.iter().partition(|(rule, _)| *rule == Rule::SemiJoin);
    for option in semi_joins {
        let tried = [&joins[..], &[option]].concat();
        if let Some(cost) = compile(&tried).as_ref().map(work)
            && cost * LEAST_GAIN < least
        {
            joins = tried.clone();
            best = tried;
            least = cost;
        }
    }
    least /= LEAST_GAIN;
    for option in ways {
        let tried = [&joins[..], &[option]].concat();
        if let Some(cost) = compile(&tried).as_ref().map(work)
            && cost < least
        {
            best = tried;
            least = cost;
        }
    }
    best
}

/// A hash of the stages without their predicates, and of how many rows each gives, to within a factor of four.
///
/// That of a plan with pages includes its constants, so that no other query's choice is taken: each
/// replica, and each new snapshot of the same graph, must come to the same one.
fn shape(
    compiler: &Compiler,
    stages: &[Stage],
    plain: &Planned,
    options: &[Choice],
    is_paged: bool,
) -> u64 {
    let mut shape = Shape::default();
    plain.stages.iter().for_each(|stage| shape.add(format_args!("{stage}")));
    if is_paged {
        shape.add(format_args!("{stages:?}"));
    } else {
        shape.add_columns_and_labels(stages);
    }
    shape.add(format_args!("{options:?}"));
    for rows in plain.estimate(compiler.snapshot, Effort::Means).rows {
        shape.0.write_u8((rows + 1.0).log(4.0) as u8);
    }
    shape.0.finish()
}

/// Hashes text, since the floats among a plan's constants have no `Hash`.
#[derive(Default)]
struct Shape(DefaultHasher);

impl Shape {
    fn add(&mut self, text: fmt::Arguments) {
        write!(self, "{text}.").expect("hashing cannot fail");
    }

    fn add_columns_and_labels(&mut self, stages: &[Stage]) {
        for stage in stages {
            match stage {
                Stage::Filter(filter) => self.add(format_args!("{:?}", filter.attribute)),
                Stage::Hop { hop, .. } => self.add(format_args!("{hop:?}")),
                _ => {
                    stage.children().iter().for_each(|child| self.add_columns_and_labels(child));
                    self.add(format_args!(""));
                }
            }
        }
    }
}

impl Write for Shape {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.write(text.as_bytes());
        Ok(())
    }
}
