//! `repeat()` and `loops()`.

use outrigger_proto::{Child, Element, Repeat, Rule, Unit, ValueType, step::Kind};

use super::run::{Run, State};
use crate::mistake::{Result, misused, refuse};
use crate::shape::Shape;
use crate::syntax::{Step, Term, any_within, is_stateless};

pub fn repeat(run: &mut Run, step: &Step) -> Result<()> {
    let [Term::Traversal(body)] = &step.arguments[..] else { return misused() };
    let [times, until, emit] =
        ["times", "until", "emit"].map(|name| step.modulators(name).next_back());
    let is_first = |modulator: Option<&Step>| modulator.is_some_and(|own| own.at < step.at);
    let until_first = is_first(times.or(until));
    let times =
        times.map(|own| own.arguments.first().map_or_else(misused, Term::integer)).transpose()?;
    let times = times.map(|count| count.clamp(0, u32::MAX.into()) as u32);
    let is_dedup = |own: &Step| own.name == "dedup" && !own.is_local();
    let is_closure = body.split_last().is_some_and(|(last, rest)| {
        is_dedup(last)
            && last.arguments.is_empty()
            && last.modulators.is_empty()
            && is_stateless(rest)
    });
    let may_loop = is_closure || body.split(Step::is_like).all(is_stateless);
    let may_unroll = emit.is_none()
        && !body.iter().any(is_dedup)
        && !any_within(body, &|own| own.name == "loops");
    let must_unroll = !may_loop || !run.state.shape.is_elements();
    if let Some(times) =
        times.filter(|_| may_unroll && (must_unroll || !run.rules_off.contains(&Rule::UnrollLoops)))
    {
        return (0..times.max((!until_first).into())).try_for_each(|_| run.apply_all(body));
    }
    if !may_loop || is_closure && run.state.is_in_scope {
        return refuse(
            "a loop may sort, limit or reduce only with times() alone, and dedup() may only end its body, outside any child",
        );
    }
    run.expect(if run.state.shape == Shape::EDGES { Element::Edge } else { Element::Vertex })?;
    run.lose_order()?;
    run.state.is_on_edges_of_hop = false;
    let round = run.in_branch(|inner| inner.apply_all(body))?;
    let keeps_labels =
        run.state.labels.iter().all(|(label, shape)| round.state.labels.get(label) == Some(shape));
    if round.state.shape != run.state.shape || !keeps_labels {
        return refuse(
            "the body of this loop must end at, and label, the kind of element that it starts from",
        );
    }
    let mut test = |modulator: Option<&Step>| -> Result<Option<Child>> {
        let Some(modulator) = modulator else { return Ok(None) };
        let tested = run.in_scope(|inner| {
            if modulator.at > step.at {
                inner.state.labels = round.state.labels.clone();
            }
            modulator.arguments.first().map_or(Ok(()), |test| inner.apply_test(test))
        });
        Ok(Some(tested?.child()))
    };
    let emit_first = is_first(emit);
    let repeat = Repeat {
        body: Some(round.child()),
        times,
        until: test(until)?,
        emit: test(emit)?,
        until_first,
        emit_first,
        is_closure,
    };
    let before: Option<State> = (until_first || emit_first).then(|| run.state.clone());
    run.join(before.iter().chain([&round.state]));
    run.add(Kind::Repeat(repeat))
}

pub fn loops(run: &mut Run, step: &Step) -> Result<()> {
    if !step.arguments.is_empty() {
        return misused();
    }
    run.move_to(Shape::values(ValueType::Int));
    run.add(Kind::Loops(Unit {}))
}
