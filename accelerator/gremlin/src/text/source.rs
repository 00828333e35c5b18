//! What stands between `g` and the first step.

use outrigger_proto::{Device, Rule, Semantics};

use crate::bind::Options;
use crate::dialect::Dialect;
use crate::refusal::{Result, brief, refuse_at};
use crate::syntax::{LINE_OPTION, Step, semantics_of};

pub struct Source {
    pub dialect: Dialect,
    pub device: Device,
    pub options: Options,
}

impl Default for Source {
    fn default() -> Self {
        let dialect = Dialect { semantics: Semantics::Tinkerpop37, database: None };
        Self { dialect, device: Device::Auto, options: Options::default() }
    }
}

impl Source {
    /// Takes its steps off the front of `steps`.
    pub fn take_from(steps: &mut Vec<Step>) -> Result<Self> {
        let mut source = Self::default();
        let count = steps.iter().take_while(|step| step.name.starts_with("with")).count();
        for step in steps.drain(..count) {
            match step.name.as_str() {
                "with" => source.set(&step)?,
                "withSack" | "withSideEffect" => source.options.configure(&step)?,
                _ => return cannot(&step, "be used here; allowed: with, withSack, withSideEffect"),
            }
        }
        Ok(source)
    }

    fn set(&mut self, step: &Step) -> Result<()> {
        let value = step.arguments.get(1).and_then(|value| value.text().ok());
        match (step.first_text(), value) {
            (Some("outrigger.device"), name) => {
                let name = format!("DEVICE_{}", name.unwrap_or_default().to_uppercase());
                let Some(device) = Device::from_str_name(&name) else {
                    return cannot(step, "take this device; allowed: auto, cpu, cuda");
                };
                self.device = device;
            }
            (Some(LINE_OPTION), line) => match line.and_then(semantics_of) {
                Some(semantics) => self.dialect.semantics = semantics,
                None => return cannot(step, "take this version; allowed: '3.7', '3.8'"),
            },
            (Some("outrigger.rules.off"), Some(names)) => self.switch_off(step, names)?,
            // There is no host to leave anything to.
            (Some("outrigger.mode"), _) => {}
            _ => {
                let allowed = "outrigger.device, outrigger.rules.off, outrigger.tinkerpop";
                return cannot(step, &format!("take this option; allowed: {allowed}"));
            }
        }
        Ok(())
    }

    fn switch_off(&mut self, step: &Step, names: &str) -> Result<()> {
        for name in names.split(',').map(str::trim).filter(|name| *name != "none") {
            let rules: Vec<_> =
                Rule::all().filter(|it| name == "all" || it.name() == name).collect();
            if rules.is_empty() {
                return cannot(step, &format!("switch off {}, which is no rule", brief(name)));
            }
            self.options.rules_off.extend(rules);
        }
        Ok(())
    }
}

fn cannot<T>(step: &Step, what: &str) -> Result<T> {
    refuse_at(step.at, format!("{}() cannot {what}", brief(&step.name)))
}
