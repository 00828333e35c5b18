//! What stands between `g` and the first step, and after the last.

use outrigger_proto::{Device, Rule, boxed::Kind};

use super::Run;
use crate::mistake::{Result, brief, refuse_at, suggestion};
use crate::syntax::{Step, Term, texts};
use crate::{Target, Translated};

const STARTS: [&str; 5] = ["V", "E", "inject", "call", "union"];

pub fn traversal(mut steps: Vec<Step>, target: Target) -> Result<Translated> {
    match steps.last_mut() {
        Some(last) if last.name == "toList" => _ = steps.pop(),
        Some(last) if last.name == "next" => {
            last.name = "limit".into();
            last.arguments.resize(1, Kind::Int32(1).into());
        }
        _ => {}
    }
    // A group that is capped at once is a plain one.
    steps.dedup_by(|cap, group| {
        let is_pair = (group.name.as_str(), cap.name.as_str()) == ("group", "cap")
            && texts(&cap.arguments).is_ok_and(|keys| {
                keys.len() == 1 && texts(&group.arguments).is_ok_and(|own| own == keys)
            });
        if is_pair {
            (group.arguments, group.labels) = (Vec::new(), std::mem::take(&mut cap.labels));
        }
        is_pair
    });
    let (source, steps) =
        steps.split_at(steps.iter().take_while(|step| step.name.starts_with("with")).count());
    let mut run = Run::new(target, steps);
    source.iter().try_for_each(|step| configure(&mut run, step))?;
    match steps.first() {
        Some(first) if STARTS.contains(&first.name.as_str()) || super::table::writes(first) => {
            run.apply_all(steps)?
        }
        first => {
            let hint = first.map(|first| suggestion(&first.name, STARTS)).unwrap_or_default();
            return refuse_at(
                first.map_or(0, |first| first.at),
                format!("a traversal starts with V(), E(), inject(), union() or call(){hint}"),
            );
        }
    }
    run.finish()
}

fn configure(run: &mut Run, step: &Step) -> Result<()> {
    let constants: Result<Vec<_>> = step.arguments.iter().map(Term::constant).collect();
    let text = |at: usize| step.arguments.get(at).and_then(|term| term.text().ok());
    let cannot = |what: &str| refuse_at(step.at, format!("{}() cannot {what}", brief(&step.name)));
    match (step.name.as_str(), constants.as_deref(), text(0), text(1)) {
        ("withSack", Ok([initial]), ..) => run.sack = Some(initial.clone()),
        ("withSideEffect", Ok([_, value]), Some(key), _) => {
            _ = run.constants.insert(key.into(), value.clone())
        }
        ("withSack" | "withSideEffect", ..) => {
            return cannot("take an operator here, only a constant");
        }
        ("with", _, Some("outrigger.device"), name) => match Device::from_str_name(&format!(
            "DEVICE_{}",
            name.unwrap_or_default().to_uppercase()
        )) {
            Some(device) => run.device = device,
            None => return cannot("take this device; allowed: auto, cpu, cuda"),
        },
        ("with", _, Some("outrigger.rules.off"), Some(names)) => {
            for name in names.split(',').map(str::trim).filter(|name| *name != "none") {
                let before = run.rules_off.len();
                run.rules_off
                    .extend(Rule::all().filter(|rule| name == "all" || rule.name() == name));
                if run.rules_off.len() == before {
                    return cannot(&format!("switch off {}, which is no rule", brief(name)));
                }
            }
        }
        // There is no host to leave anything to.
        ("with", _, Some("outrigger.mode"), _) => {}
        ("with", ..) => {
            return cannot("take this option; allowed: outrigger.device, outrigger.rules.off");
        }
        _ => return cannot("be used here; allowed: with, withSack, withSideEffect"),
    }
    Ok(())
}
