//! Sorts edges by label, by one end, by the other, and by row.
//!
//! A counting sort by vertex would miss the cache at every edge of a large graph. So one pass deals the
//! edges into buckets that are few enough to be written side by side, and each is then sorted in the cache.

use outrigger_kernels::{Budget, Cancel, Result, Scratch};

/// Unless there are more labels than this.
const MOST_BUCKETS: usize = 1 << 11;

/// Edges in order.
pub struct Ordered {
    pub near: Scratch<u32>,
    pub far: Scratch<u32>,
    /// The place that each had.
    pub rows: Scratch<u32>,
    /// By code.
    pub label_ends: Vec<usize>,
}

/// `codes` are those of the labels.
pub fn order(
    budget: &Budget,
    cancel: &Cancel,
    [label_count, vertex_count]: [usize; 2],
    codes: impl Iterator<Item = u32> + Clone,
    [near, far]: [&[u32]; 2],
) -> Result<Ordered> {
    let label_bits = (MOST_BUCKETS / label_count.max(1)).max(1).ilog2();
    let shift = vertex_count.next_power_of_two().ilog2().saturating_sub(label_bits);
    let buckets =
        codes.zip(near).map(|(code, &near)| (code as usize) << label_bits | near as usize >> shift);

    // The start of each bucket, which becomes its end as it fills.
    let mut places = bucket_starts(budget, buckets.clone(), label_count << label_bits)?;
    let label_ends = (1..=label_count).map(|code| places[code << label_bits] as usize).collect();

    let column = || -> Result<Scratch<u32>> {
        let mut column = Scratch::with_room(budget, near.len())?;
        column.extend(std::iter::repeat_n(0, near.len())).map(|()| column)
    };
    let mut ordered = Ordered { near: column()?, far: column()?, rows: column()?, label_ends };
    let [nears, fars, rows] = [&mut *ordered.near, &mut *ordered.far, &mut *ordered.rows];
    for (row, bucket) in buckets.enumerate() {
        let place = places[bucket] as usize;
        nears[place] = near[row];
        fars[place] = far[row];
        rows[place] = row as u32;
        places[bucket] += 1;
    }

    let mut packed = Scratch::<u128>::new(budget);
    let mut start = 0;
    for &end in places.iter() {
        cancel.check()?;
        let bucket = std::mem::replace(&mut start, end as usize)..end as usize;
        packed.clear();
        packed.extend(bucket.clone().map(|at| {
            u128::from(nears[at]) << 64 | u128::from(fars[at]) << 32 | u128::from(rows[at])
        }))?;
        packed.sort_unstable();
        for (at, &edge) in bucket.zip(packed.iter()) {
            nears[at] = (edge >> 64) as u32;
            fars[at] = (edge >> 32) as u32;
            rows[at] = edge as u32;
        }
    }
    Ok(ordered)
}

/// For each bucket up to and including `count`, how many of `buckets` are less.
fn bucket_starts(
    budget: &Budget,
    buckets: impl Iterator<Item = usize>,
    count: usize,
) -> Result<Scratch<u32>> {
    let mut starts = Scratch::zeroed(budget, count + 1)?;
    buckets.for_each(|bucket| starts[bucket + 1] += 1);
    (0..count).for_each(|bucket| starts[bucket + 1] += starts[bucket]);
    Ok(starts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_in_the_order_of_a_plain_sort() {
        let budget = Budget::new("test", usize::MAX);
        for (labels, vertices, len) in
            [(0, 0, 0), (1, 1, 9), (3, 5000, 20_000), (1, 4096, 9000), (5000, 70, 9000)]
        {
            let draw = |salt: u32, below: usize| {
                Vec::from_iter((0..len).map(|at: u32| {
                    ((at ^ salt).wrapping_mul(0x9e37_79b9 + salt) >> 9) % below as u32
                }))
            };
            let codes = draw(2, labels);
            let near = draw(4, vertices);
            let far = draw(6, vertices);
            let mut expected = Vec::from_iter(0..len);
            expected.sort_by_key(|&row| [&codes, &near, &far].map(|column| column[row as usize]));
            let ordered = order(
                &budget,
                &Cancel::default(),
                [labels, vertices],
                codes.iter().copied(),
                [&near, &far],
            )
            .unwrap();
            assert_eq!(*ordered.rows, expected);
            for (actual, given) in [(&ordered.near, &near), (&ordered.far, &far)] {
                assert!(actual.iter().copied().eq(expected.iter().map(|&row| given[row as usize])));
            }
            let ends = (0..labels)
                .map(|code| expected.partition_point(|&row| codes[row as usize] as usize <= code));
            assert_eq!(ordered.label_ends, Vec::from_iter(ends));
        }
    }
}
