//! Each flag may also come from the environment, or failing that, from a file.

use std::time::Duration;

use clap::{Arg, FromArgMatches, Parser};
use toml::{Table, Value};

use crate::Outcome;

pub fn parse<T: Parser>() -> Outcome<T> {
    let config = Arg::new("config")
        .long("config")
        .value_name("FILE")
        .help("A TOML file of settings, with the names of the flags as its keys");
    let command = T::command()
        .mut_subcommands(|subcommand| subcommand.arg(config.clone()).mut_args(with_variable));
    // A first, lenient pass finds the file, whose settings become the defaults of the second.
    let first = command.clone().ignore_errors(true).try_get_matches().ok();
    let path =
        first.as_ref().and_then(|matches| matches.subcommand()?.1.get_one::<String>("config"));
    let file = path
        .map(|path| read(path, &command).map_err(|cause| format!("{path}: {cause}")))
        .transpose()?
        .unwrap_or_default();
    let command =
        command.mut_subcommands(|subcommand| subcommand.mut_args(|flag| with_default(flag, &file)));
    Ok(<T as FromArgMatches>::from_arg_matches(&command.get_matches())?)
}

fn with_variable(flag: Arg) -> Arg {
    match flag.get_long().map(|name| format!("OUTRIGGER_{}", name.to_uppercase().replace('-', "_")))
    {
        Some(variable) => flag.env(variable).hide_env_values(true),
        None => flag,
    }
}

fn read(path: &str, command: &clap::Command) -> Outcome<Table> {
    let text = std::fs::read_to_string(path)?;
    // The parser's own message would quote the line, which may hold a token.
    let line = |cause: &toml::de::Error| {
        text[..cause.span().unwrap_or_default().start].matches('\n').count() + 1
    };
    let file: Table = toml::from_str(&text)
        .map_err(|cause| format!("line {}: {}", line(&cause), cause.message()))?;
    let names = || {
        command
            .get_subcommands()
            .flat_map(|subcommand| subcommand.get_arguments())
            .filter_map(Arg::get_long)
    };
    match file.keys().find(|key| names().all(|name| name != *key)) {
        Some(key) => {
            Err(format!("{key} is not a setting{}", outrigger_gremlin::suggestion(key, names()))
                .into())
        }
        None => Ok(file),
    }
}

fn with_default(flag: Arg, file: &Table) -> Arg {
    let text = |value: &Value| match value {
        Value::String(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Boolean(flag) => flag.to_string(),
        other => format!("a {}", other.type_str()),
    };
    match flag.get_long().and_then(|name| file.get(name)) {
        Some(Value::Array(values)) => flag.default_values(values.iter().map(text)).required(false),
        Some(value) => flag.default_value(text(value)).hide_default_value(true).required(false),
        None => flag,
    }
}

/// Such as `500ms`, `30s`, `5m` or `1h`.
pub fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let (digits, unit) =
        text.split_at(text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len()));
    let units = [("ms", 1), ("s", 1000), ("m", 60_000), ("h", 3_600_000)];
    let millis = units.into_iter().find(|(name, _)| *name == unit.trim());
    match (digits.parse::<u32>(), millis) {
        (Ok(count @ 1..1_000_000), Some((_, millis))) => {
            Ok(Duration::from_millis(u64::from(count) * millis))
        }
        _ => Err("expected a time with its unit, such as 500ms, 30s, 5m or 1h"),
    }
}

#[test]
fn a_time_is_positive_and_has_a_unit() {
    for (text, millis) in [("500ms", 500), ("30s", 30_000), ("5 m", 300_000), ("1h", 3_600_000)] {
        assert_eq!(parse_duration(text), Ok(Duration::from_millis(millis)));
    }
    for text in ["", "30", "0s", "-1s", "1.5s", "1d", "1000000h"] {
        assert!(parse_duration(text).is_err(), "{text}");
    }
}
