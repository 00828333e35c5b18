//! Primitives over two aligned columns.

use super::Cpu;
use crate::{Array, Combine, Keys, Result, Scratch, Word, Zip};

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
    let pairs = left.iter().zip(right).map(|(&a, &b)| -> (u64, u64) { (a.into(), b.into()) });
    match how {
        Zip::Pack(scale) => {
            cpu.collect(pairs.map(|(a, b)| T::truncate(a.wrapping_mul(scale).wrapping_add(b))))
        }
        Zip::Multiply => cpu.collect(pairs.map(|(a, b)| T::truncate(a.wrapping_mul(b)))),
        Zip::Compare => {
            cpu.collect(pairs.map(|(a, b)| T::truncate(u64::from(a >= b) + u64::from(a > b))))
        }
    }
}

pub fn scatter(
    cpu: &Cpu,
    targets: &[u32],
    values: &Keys<Cpu>,
    len: usize,
    how: Combine,
) -> Result<Array<u64>> {
    let mut output = Scratch::collect(&cpu.budget, std::iter::repeat_n(how.identity(), len))?;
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
