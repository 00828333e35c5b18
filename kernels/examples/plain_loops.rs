//! Four queries of the benchmark as plain loops over CSR, on one thread: the limit to compare with.
//! It takes the benchmark's folder, and prints a JSON line for each.

use std::hint::black_box;
use std::path::Path;
use std::time::Instant;

const RUNS: usize = 101;

struct Lists {
    offsets: Vec<u32>,
    targets: Vec<u32>,
    times: Vec<u32>,
    weights: Vec<f64>,
}

impl Lists {
    fn of(&self, vertex: u32) -> &[u32] {
        &self.targets
            [self.offsets[vertex as usize] as usize..self.offsets[vertex as usize + 1] as usize]
    }
}

/// A header and then rows, with no quoted field.
struct Table(Vec<Vec<String>>);

impl Table {
    fn read(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).expect("the benchmark has written it");
        Self(text.lines().map(|line| line.split(',').map(Into::into).collect()).collect())
    }

    fn column<T: std::str::FromStr>(&self, name: &str) -> Vec<T> {
        let at = self.0[0].iter().position(|header| header == name).expect("it has the column");
        self.0[1..].iter().flat_map(|row| row[at].trim_start_matches("city-").parse()).collect()
    }
}

fn report<T: std::fmt::Debug>(name: &str, query: impl Fn() -> T, rows: impl Fn(T) -> String) {
    let timed = |_| (Instant::now(), black_box(query())).0.elapsed();
    let mut times = Vec::from_iter((0..RUNS).map(timed));
    times.sort();
    let millis = times[RUNS / 2].as_secs_f64() * 1e3;
    println!(r#"{{"name": "{name}", "millis": {millis}, "rows": [{}]}}"#, rows(query()));
}

fn main() {
    let folder = std::env::args().nth(1).expect("a folder is given");
    let [vertices, edges] =
        ["vertices.csv", "edges.csv"].map(|name| Table::read(&Path::new(&folder).join(name)));
    let rows = std::collections::HashMap::<u64, u32>::from_iter(
        vertices.column("id").into_iter().zip(0..),
    );
    let [sources, targets] = ["source", "target"]
        .map(|name| Vec::from_iter(edges.column(name).iter().map(|id| rows[id])));
    let labels = edges.column::<String>("kind");
    let times = edges.column::<u32>("time");
    let weights = edges.column::<f64>("weight");
    let [all, cites, likes, follows] = ["", "cites", "likes", "follows"].map(|label| {
        let mut order =
            Vec::from_iter((0..labels.len()).filter(|&edge| labels[edge].starts_with(label)));
        order.sort_by_key(|&edge| (sources[edge], targets[edge]));
        Lists {
            offsets: (0..=rows.len() as u32)
                .map(|vertex| order.partition_point(|&edge| sources[edge] < vertex) as u32)
                .collect(),
            targets: order.iter().map(|&edge| targets[edge]).collect(),
            times: order.iter().map(|&edge| times[edge]).collect(),
            weights: order.iter().map(|&edge| weights[edge]).collect(),
        }
    });
    let [ages, cities] = ["age", "city"].map(|name| vertices.column::<u32>(name));
    let aged = |test: fn(u32) -> bool| {
        (0..).zip(black_box(&ages)).filter(move |(_, age)| test(**age)).map(|(vertex, _)| vertex)
    };

    let two_hops =
        || black_box(&all).targets.iter().map(|&middle| all.of(middle).len()).sum::<usize>();
    report("two-hop-count", two_hops, |count| format!("[{count}]"));
    let three_hops = || {
        let ends = aged(|age| age == 18)
            .flat_map(|start| cites.of(start))
            .flat_map(|&cited| likes.of(cited));
        ends.map(|&liked| follows.of(liked).len()).sum::<usize>()
    };
    report("labelled-three-hop", three_hops, |count| format!("[{count}]"));
    let by_city = || {
        let mut counts = [0u64; 200];
        aged(|age| age > 40)
            .flat_map(|start| follows.of(start))
            .for_each(|&end| counts[cities[end as usize] as usize] += 1);
        counts
    };
    report("neighbour-cities", by_city, |counts| {
        Vec::from_iter(
            (0..).zip(counts).map(|(city, count)| format!(r#"["city-{city}", {count}]"#)),
        )
        .join(", ")
    });
    let mean = || {
        let mut sum = 0.0;
        let mut count = 0u32;
        for (time, weight) in black_box(&follows).times.iter().zip(&follows.weights) {
            let passes = (100..300).contains(time);
            (sum, count) = (sum + weight * f64::from(u8::from(passes)), count + u32::from(passes));
        }
        sum / f64::from(count)
    };
    report("edge-window-mean", mean, |mean| format!("[{mean}]"));
}
