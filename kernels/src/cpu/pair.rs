//! Primitives over two aligned columns.

use std::ops::Range;

use super::{Cpu, TASK, stream_nanos};
use crate::{Array, Combine, Keys, Result, Word, Zip};

pub fn zip<T: Word>(cpu: &Cpu, left: &Keys<Cpu>, right: &Keys<Cpu>, how: Zip) -> Result<Array<T>> {
    match (left, right) {
        (Keys::Narrow(left), Keys::Narrow(right)) => zip_words(cpu, left, right, how),
        (Keys::Narrow(left), Keys::Wide(right)) => zip_words(cpu, left, right, how),
        (Keys::Wide(left), Keys::Narrow(right)) => zip_words(cpu, left, right, how),
        (Keys::Wide(left), Keys::Wide(right)) => zip_words(cpu, left, right, how),
    }
}

fn zip_words<T: Word>(
    cpu: &Cpu,
    left: &[impl Word],
    right: &[impl Word],
    how: Zip,
) -> Result<Array<T>> {
    let pairs = |task: Range<usize>| {
        let pairs = left[task.clone()].iter().zip(&right[task]);
        pairs.map(|(&a, &b)| -> (u64, u64) { (a.into(), b.into()) })
    };
    let len = left.len();
    let nanos = stream_nanos(2 * len);
    match how {
        Zip::Pack(scale) => cpu.generate(nanos, len, |task| {
            pairs(task).map(move |(a, b)| T::truncate(a.wrapping_mul(scale).wrapping_add(b)))
        }),
        Zip::Multiply => cpu
            .generate(nanos, len, |task| pairs(task).map(|(a, b)| T::truncate(a.wrapping_mul(b)))),
        Zip::Compare => cpu.generate(nanos, len, |task| {
            pairs(task).map(|(a, b)| T::truncate(u64::from(a >= b) + u64::from(a > b)))
        }),
    }
}

pub fn scatter(
    cpu: &Cpu,
    targets: &[u32],
    values: &Keys<Cpu>,
    len: usize,
    how: Combine,
) -> Result<Array<u64>> {
    let mut output = cpu.write(stream_nanos(len), len, TASK, |task, part| {
        _ = part.write(task.map(|_| how.identity()))
    })?;
    match values {
        Keys::Narrow(values) => scatter_words(&mut output, targets, values, how),
        Keys::Wide(values) => scatter_words(&mut output, targets, values, how),
    }
    Ok(output.freeze())
}

fn scatter_words(output: &mut [u64], targets: &[u32], values: &[impl Word], how: Combine) {
    let pairs = targets
        .iter()
        .zip(values)
        .map(|(&at, &value)| -> (usize, u64) { (at as usize, value.into()) });
    match how {
        Combine::Sum => pairs.for_each(|(at, value)| output[at] = output[at].wrapping_add(value)),
        Combine::Min => pairs.for_each(|(at, value)| output[at] = output[at].min(value)),
        Combine::Max => pairs.for_each(|(at, value)| output[at] = output[at].max(value)),
    }
}
