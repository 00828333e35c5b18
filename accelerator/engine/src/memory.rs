//! Sizes of memory.

use std::fs;
use std::path::Path;

use crate::cgroup;

/// The budget where the machine's memory cannot be read.
const FALLBACK_BUDGET: usize = 1 << 30;

/// A quarter of the memory of the machine, or of the process's control group if that is less.
pub fn default_budget() -> usize {
    let machine = fs::read_to_string("/proc/meminfo").ok().and_then(|text| {
        let line = text.lines().find(|line| line.starts_with("MemTotal:"))?;
        line.split_whitespace().nth(1)?.parse::<usize>().ok()?.checked_mul(1024)
    });
    let group = cgroup::memory_limit(Path::new("/proc/self"));
    machine.into_iter().chain(group).min().map_or(FALLBACK_BUDGET, |total| total / 4)
}

/// Reads a size such as `512m`, `4GiB` or `1000000`. Units are powers of 1024.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let lower = text.trim().to_ascii_lowercase();
    let (digits, unit) =
        lower.split_at(lower.find(|c: char| !c.is_ascii_digit()).unwrap_or(lower.len()));
    let shift = match unit.trim_start() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    let bytes = digits
        .parse::<usize>()
        .ok()
        .zip(shift)
        .and_then(|(count, shift)| count.checked_mul(1 << shift));
    bytes.ok_or_else(|| "expected a size, such as 512m or 4g".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        assert_eq!(
            ["7", "2k", "3 MB", "4GiB"].map(parse_size),
            [7, 2 << 10, 3 << 20, 4 << 30].map(Ok)
        );
        for bad in ["", "-1", "1.5g", "g", "1x", "99999999999t"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
