//! The steps of a root traversal, and what lies before and after each. It needs no schema.

use std::ops::Range;

use outrigger_proto::{Element, Trait};

use crate::dialect::Dialect;
use crate::syntax::{Step, any_within, is_stateless};

/// What a root step, with its children, does that other steps must allow for.
#[derive(Clone, Copy)]
pub enum Feature {
    /// It looks at the traversers that it gets.
    Consumes,
    Labels,
    NeedsPath,
    Writes,
    Lambda,
    Sack,
    /// It fills a side effect as traversers pass, so how far ahead it is pulled can show.
    LazyEffect,
    /// It may never run out.
    Endless,
    Limits,
    /// The user may count on the order of what it gives.
    Orders,
    /// It treats one traverser of bulk 2 otherwise than two of bulk 1.
    SeesMerges,
}

pub struct Outline<'a> {
    pub steps: &'a [Step],
    /// A bit for each feature: of the steps before each index, and of those from it on.
    before: Vec<u16>,
    from: Vec<u16>,
}

impl<'a> Outline<'a> {
    pub fn new(steps: &'a [Step], dialect: Dialect) -> Self {
        let mut before = vec![0; steps.len() + 1];
        let mut from = before.clone();
        let features: Vec<_> = steps.iter().map(|step| features_at_root(step, dialect)).collect();
        for index in 0..steps.len() {
            let mirrored = steps.len() - 1 - index;
            before[index + 1] = before[index] | features[index];
            from[mirrored] = from[mirrored + 1] | features[mirrored];
        }
        Self { steps, before, from }
    }

    pub fn before(&self, index: usize, feature: Feature) -> bool {
        self.before[index] & bit(feature, true) != 0
    }

    /// Whether the step at `index`, or a later one, has the feature.
    pub fn from(&self, index: usize, feature: Feature) -> bool {
        self.from[index] & bit(feature, true) != 0
    }

    pub fn anywhere(&self, feature: Feature) -> bool {
        self.from(0, feature)
    }

    /// Whether traversers carry labels, a path or a sack, which tell equal ones apart.
    pub fn has_history(&self) -> bool {
        [Feature::Labels, Feature::NeedsPath, Feature::Sack].iter().any(|&each| self.anywhere(each))
    }

    /// Whether the steps from `index` on can see whole paths.
    pub fn sees_path(&self, index: usize) -> bool {
        self.from(index, Feature::NeedsPath)
            || self.from(index, Feature::Lambda) && self.anywhere(Feature::NeedsPath)
    }

    /// Whether some step gives this label, leaving out `except` and the steps inside it.
    pub fn may_have_label(&self, label: &str, except: Option<&Step>) -> bool {
        fn gives(step: &Step, label: &str, except: Option<&Step>) -> bool {
            let is_pattern_end =
                step.is_any(&["matchStart", "matchEnd"]) && step.first_text() == Some(label);
            !except.is_some_and(|except| std::ptr::eq(except, step))
                && (is_pattern_end
                    || step.labels.iter().any(|given| given == label)
                    || step.children().flatten().any(|inner| gives(inner, label, except)))
        }
        self.anywhere(Feature::Lambda) || self.steps.iter().any(|step| gives(step, label, except))
    }

    /// The root steps from the first that fills a side effect to the last.
    pub fn writers(&self, key: &str) -> Option<Range<usize>> {
        let fills = |step: &Step| step.any_within(&|inner| inner.fills.as_deref() == Some(key));
        Some(self.steps.iter().position(fills)?..self.steps.iter().rposition(fills)? + 1)
    }

    /// Whether a step from `index` on, at any depth, keeps a part of a stream or of a list.
    pub fn has_range_from(&self, index: usize) -> bool {
        any_within(&self.steps[index..], &Step::is_range)
    }

    /// The kind of element that reaches the step at `index`, where earlier steps tell.
    pub fn elements_into(&self, index: usize) -> Option<Element> {
        let keeps_objects = |step: &&Step| {
            [Trait::PassesOn, Trait::Filter, Trait::SideEffect].iter().any(|&each| step.has(each))
                || step.fills.is_some()
                || step.is_like() && !step.position.is_start
                || step.is_global("order")
        };
        self.steps[..index].iter().rfind(|step| !keeps_objects(step)).and_then(elements_given)
    }

    /// If each path that reaches the step at `index` has just one entry, its labels.
    pub fn labels_of_sole_entry(&self, index: usize) -> Option<Vec<String>> {
        let (first, rest) = self.steps[..index].split_first()?;
        let is_sole = first.is_any(&["V", "E"])
            && elements_given(first).is_some()
            && rest.iter().all(|step| step.has(Trait::PassesOn) || step.name == "has");
        is_sole.then(|| self.steps[..index].iter().flat_map(|step| step.labels.clone()).collect())
    }
}

/// The kind of element that a step moves to, if it is a scan or a hop.
pub fn elements_given(step: &Step) -> Option<Element> {
    match step.name.as_str() {
        _ if step.folded.iter().any(|folded| folded.name == "count") => None,
        "V" | "out" | "in" | "both" | "outV" | "inV" | "bothV" | "otherV" => Some(Element::Vertex),
        "E" | "outE" | "inE" | "bothE" => Some(Element::Edge),
        _ => None,
    }
}

/// Whether the host may merge equal traversers in this step.
pub fn may_merge(step: &Step) -> bool {
    step.has(Trait::Barrier) || step.has(Trait::Branches) || step.name == "prefetch"
}

fn bit(feature: Feature, is_set: bool) -> u16 {
    u16::from(is_set) << feature as u16
}

fn features_at_root(step: &Step, dialect: Dialect) -> u16 {
    if step.has(Trait::Plumbing) {
        return bit(Feature::NeedsPath, step.has(Trait::NeedsPath));
    }
    let leaves_order_open = step.has(Trait::PassesOn)
        || step.has(Trait::Filter)
        || elements_given(step).is_some() && step.name != "otherV";
    bit(Feature::Consumes, true)
        | bit(Feature::Orders, step.has(Trait::Sorts) || !leaves_order_open)
        | bit(Feature::Limits, step.is_range() && !step.is_local())
        | features_within(step, dialect)
}

fn features_within(step: &Step, dialect: Dialect) -> u16 {
    // A barrier in a child takes only what its parent has been given so far.
    let takes_all = step.has(Trait::Barrier) && step.position.is_root;
    let passes_bulk_in = step.name == "optional" || step.name == "local" && dialect.is_3_7();
    let features = bit(Feature::Labels, !step.labels.is_empty() || step.name == "match")
        | bit(Feature::NeedsPath, step.has(Trait::NeedsPath))
        | bit(Feature::Sack, step.name == "sack")
        | bit(Feature::Writes, step.has(Trait::Writes))
        | bit(Feature::Lambda, step.has(Trait::Lambda))
        | bit(Feature::LazyEffect, step.fills.is_some() && !takes_all)
        | bit(Feature::Endless, step.name == "repeat" && step.modulators("times").count() == 0)
        | bit(Feature::SeesMerges, passes_bulk_in && !step.children().all(is_stateless));
    let inner = step.children().flatten();
    inner.fold(features, |all, inner| all | features_within(inner, dialect))
}
