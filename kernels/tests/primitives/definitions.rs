//! What each primitive means, in the plainest code.

use std::collections::HashMap;

use outrigger_kernels::{Ranges, float_key};

use outrigger_kernels::Metric;
use outrigger_kernels::verify::{Case, EXPANDED, METRICS, Outcome, doubles, sample_vectors};

fn passes(filter: &Option<Ranges>, key: u64) -> bool {
    filter.as_ref().is_none_or(|ranges| {
        ranges.pairs().iter().any(|&[first, last]| first <= key && key <= last)
    })
}

pub fn of(case: &Case) -> Outcome {
    let mut outcome = Outcome::default();
    let ids: Vec<_> = case.ids().into_iter().map(|id| id as usize).collect();
    let bulks = case.bulks.clone().unwrap_or_else(|| vec![1; ids.len()]);
    let narrow: Vec<u64> = case.narrow.iter().map(|&key| key.into()).collect();
    let keys_of = |row: usize| [narrow[row], case.wide[row], row as u64];
    let is_live = |&at: &usize| {
        bulks[at] > 0
            && case.filters.iter().zip(keys_of(ids[at])).all(|(filter, key)| passes(filter, key))
    };
    let live: Vec<_> = (0..ids.len()).filter(is_live).collect();

    outcome.put("sequence", (0..ids.len() as u64).map(|index| 5 + 3 * index));
    outcome.put("narrow sequence", 2..2 + ids.len() as u64);
    outcome.put("concat", [case.ids(), case.narrow.clone(), case.ids()].concat());
    outcome.put("gather", ids.iter().map(|&row| case.wide[row]));
    outcome.put("widen", narrow.iter().map(|key| key.wrapping_sub(1)));
    let interleaved = |first: u64, scale: u64| {
        narrow.iter().map(move |&code| match code.checked_sub(first) {
            None => (code + 1) * scale,
            Some(at) => case.wide.get(at as usize).copied().unwrap_or(0),
        })
    };
    outcome.put("interleave", interleaved(5, 3));
    outcome.put("narrow interleave", interleaved(2990, 7).map(|key| key & 0xffff_ffff));
    let pairs = || narrow.iter().copied().zip(case.wide.iter().copied());
    outcome.put("pack", pairs().map(|(a, b)| (3 * a).wrapping_add(b)));
    outcome.put("multiply", pairs().map(|(a, b)| a.wrapping_mul(b) & 0xffff_ffff));
    outcome.put("compare", pairs().map(|(a, b)| (a.cmp(&b) as i64 + 1) as u64));
    let mut arrivals = vec![Vec::new(); narrow.len()];
    ids.iter().zip(0u64..).for_each(|(&row, at)| arrivals[row].push(7 + 3 * at));
    outcome.put("scatter sum", arrivals.iter().map(|values| values.iter().sum::<u64>()));
    outcome.put("scatter min", arrivals.iter().map(|values| *values.first().unwrap_or(&u64::MAX)));
    outcome.put("scatter max", arrivals.iter().map(|values| *values.last().unwrap_or(&0)));
    outcome.put("select", live.iter().map(|&at| at as u64));
    let mut first_values = vec![u32::MAX; narrow.len()];
    let mut has_low_value = vec![false; narrow.len()];
    for (at, &(row, key)) in case.owned.iter().enumerate().rev() {
        first_values[row as usize] = at as u32;
        has_low_value[row as usize] |= key < 50;
    }
    let mut end = case.owned.len() as u32;
    for (row, keys) in &case.moved {
        first_values[*row as usize] = if keys.is_empty() { u32::MAX } else { end };
        has_low_value[*row as usize] = keys.iter().any(|&key| key < 50);
        end += keys.len() as u32;
    }
    outcome.put("locate", ids.iter().map(|&row| first_values[row]));
    for (name, wanted) in [("any value", true), ("no value", false)] {
        let passing = live.iter().filter(|&&at| has_low_value[ids[at]] == wanted);
        outcome.put(name, passing.map(|&at| at as u64));
    }
    outcome.put("count", [live.iter().map(|&at| bulks[at]).sum::<u64>()]);
    outcome.float_sum =
        live.iter().map(|&at| float_key::decode(case.floats[ids[at]]) * bulks[at] as f64).sum();

    for (column, [summary, firsts, totals]) in [
        (&narrow, ["narrow summary", "narrow firsts", "narrow totals"]),
        (&case.wide, ["wide summary", "wide firsts", "wide totals"]),
    ] {
        let keys = || live.iter().map(|&at| column[ids[at]]);
        let sum = live
            .iter()
            .fold(0u64, |sum, &at| sum.wrapping_add(column[ids[at]].wrapping_mul(bulks[at])));
        outcome.put(summary, [sum, keys().min().unwrap_or(u64::MAX), keys().max().unwrap_or(0)]);
        let mut groups = HashMap::new();
        (0..ids.len())
            .for_each(|at| groups.entry(column[ids[at]]).or_insert((at as u64, 0)).1 += bulks[at]);
        let mut groups: Vec<_> = groups.into_values().collect();
        groups.sort_unstable();
        outcome.put(firsts, groups.iter().map(|group| group.0));
        outcome.put(totals, groups.iter().map(|group| group.1));
    }

    let mut sorted: Vec<_> = (0..ids.len() as u32).collect();
    sorted.sort_by_cached_key(|&at| {
        let keys = keys_of(ids[at as usize]).into_iter().zip(case.descending).take(case.sort_keys);
        keys.map(|(key, descending)| if descending { -i128::from(key) } else { key.into() })
            .collect::<Vec<_>>()
    });
    sorted.truncate(case.limit);
    outcome.put("sorted", sorted.clone());
    sorted.sort_unstable();
    outcome.put("top", sorted);

    let mut total = 0u64;
    let overlap = |bulk: u64| {
        total += bulk;
        total.min(case.window.end).saturating_sub((total - bulk).max(case.window.start))
    };
    let overlaps: Vec<u64> = case.positive_bulks().into_iter().map(overlap).collect();
    outcome.put(
        "window place",
        [overlaps.iter().position(|&overlap| overlap > 0).unwrap_or(0) as u64, total],
    );
    outcome.put("window", overlaps.into_iter().filter(|&overlap| overlap > 0));

    hops(&mut outcome, case, &ids, live.iter().map(|&at| (ids[at], bulks[at])).collect());
    outcome
}

fn hops(outcome: &mut Outcome, case: &Case, ids: &[usize], frontier: Vec<(usize, u64)>) {
    let mut leaving = vec![Vec::new(); case.rows as usize];
    for (edge, &(from, to)) in case.edges.iter().flatten().enumerate() {
        leaving[from as usize].push((edge, to));
    }
    let degree = |vertex: usize| leaving[vertex].len() as u64;
    outcome.put("degrees", ids.iter().map(|&vertex| degree(vertex)));
    let edges = frontier.iter().map(|&(vertex, _)| degree(vertex)).sum();
    let walks = frontier.iter().map(|&(vertex, bulk)| degree(vertex) * bulk).sum();
    outcome.put("fanout", [frontier.len() as u64, edges, walks]);

    let mut sending = vec![0; leaving.len()];
    let mut arrived = vec![0u64; leaving.len()];
    frontier.iter().for_each(|&(vertex, bulk)| sending[vertex] += bulk);
    for (&(from, to), &key) in case.edges.iter().flatten().zip(&case.edge_keys) {
        if passes(&case.edge_filter, key.into()) {
            arrived[to as usize] += sending[from as usize];
        }
    }
    outcome.put("reach", (0..case.rows).filter(|&vertex| arrived[vertex as usize] > 0));
    outcome.put("spread", arrived);
    vectors(outcome, case);

    let expanded = || {
        ids.iter()
            .take(EXPANDED)
            .zip(0u32..)
            .flat_map(|(&vertex, at)| leaving[vertex].iter().map(move |edge| (at, edge)))
    };
    outcome.put("parents", expanded().map(|(at, _)| at));
    outcome.put("edges", expanded().map(|(_, edge)| edge.0 as u64));
    outcome.put("neighbours", expanded().map(|(_, edge)| edge.1));

    let pairs = || expanded().take(EXPANDED).map(|(at, edge)| (ids[at as usize], edge.1));
    let links = |from: usize, to| leaving[from].iter().filter(|edge| edge.1 == to).count() as u64;
    outcome.put("links", pairs().map(|(near, far)| links(near, far)));
    let meetings = |(near, far): (usize, u32)| {
        let mut reached = vec![0u64; leaving.len()];
        leaving[near].iter().for_each(|edge| reached[edge.1 as usize] += 1);
        leaving[far as usize].iter().map(|edge| reached[edge.1 as usize]).sum::<u64>()
    };
    outcome.put("meet", pairs().map(meetings));
}

fn vectors(outcome: &mut Outcome, case: &Case) {
    let floats = |len| Vec::from_iter(doubles(len).into_iter().map(f64::from_bits));
    let values = floats(case.rows as usize);
    let weights = floats(case.edge_keys.len());
    let mut sums = vec![0.0; values.len()];
    let mut least = values.clone();
    for (edge, &(from, to)) in case.edges.iter().flatten().enumerate() {
        if passes(&case.edge_filter, case.edge_keys[edge].into()) {
            sums[to as usize] += values[from as usize] * weights[edge];
            least[to as usize] = least[to as usize].min(values[from as usize] + 0.5);
        }
    }
    outcome.put("pull sum", sums.into_iter().map(f64::to_bits));
    outcome.put("pull least", least.into_iter().map(f64::to_bits));
    outcome.put(
        "blend",
        values.iter().map(|value| (0.5 * value * value - 3.0 * value).abs().to_bits()),
    );
    define_scores(case, outcome);
}

fn define_scores(case: &Case, outcome: &mut Outcome) {
    let (vectors, queries) = sample_vectors(case.narrow.len()).unwrap();
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    for (name, metric) in METRICS {
        let score = |v, q| match metric {
            Metric::Cosine if dot(v, q) == 0.0 => 0.0,
            Metric::Cosine => dot(v, q) / (dot(v, v) * dot(q, q)).sqrt(),
            Metric::Dot => dot(v, q),
            Metric::L2 => -(dot(v, v) - 2.0 * dot(v, q) + dot(q, q)).sqrt(),
        };
        let best = |row| {
            let scores = queries
                .chunks(vectors.dimension)
                .flat_map(|query| Some(score(vectors.get(row)?, query)));
            scores.map(|score| outrigger_kernels::float_key::encode(score + 0.0)).max().unwrap_or(0)
        };
        outcome.put(name, case.ids().into_iter().take(EXPANDED).map(best));
    }
}
