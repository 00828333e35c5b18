//! A plan from a peer is not trusted: whatever its bytes, the engine answers or refuses, and never panics.

use std::sync::Arc;

use outrigger_engine::{Cancel, Engine, Error, Result, Settings};
use outrigger_graph::{ColumnBuilder, EmbeddingsBuilder, Rows, Snapshot, Table, Value};
use outrigger_gremlin::{Bindings, Target, translate};
use outrigger_kernels::{Budget, Scratch};
use outrigger_proto::{Device, Input, Query, ValueType};
use prost::Message;

const WORKLOADS: [&str; 2] = [
    include_str!("../../../integration-tests/src/main/resources/workloads/social.tsv"),
    include_str!("../../../integration-tests/src/main/resources/workloads/social-more.tsv"),
];

const MORE: [&str; 6] = [
    "g.V(1,2).out().path().by('age').unfold().fold()",
    "g.V().group().by('city').by(out().fold()).unfold().select(values).count(local)",
    "g.V().sample(3).values('city').concat('x').toUpper().tail(2)",
    "g.call('outrigger.path').with('source',1).with('target',[2,3]).select('path')",
    "g.call('outrigger.like').with('vector',[1,2]).with('top',3).flatMap(out().call('outrigger.encode'))",
    "g.V().as('a').out().as('b').dedup('a','b').select('a','b').by(elementMap())",
];

fn snapshot(budget: &Budget) -> Result<Snapshot> {
    let column = |of, len: i64, value: &dyn Fn(i64) -> Value<'static>| {
        let mut builder = ColumnBuilder::new(budget, of);
        (0..len).try_for_each(|row| builder.push(Some(value(row)))).and_then(|()| builder.finish())
    };
    let texts = |len, all: [&'static str; 3]| {
        column(ValueType::String, len, &|row| Value::Text(all[row as usize % 3]))
    };
    let table = |len, integers: &[&str], float: &str| {
        let numbers = integers.iter().map(|&key| {
            Ok((key.into(), column(ValueType::Int, len, &|row| Value::Integer(row * 9 % 60))?))
        });
        let others = [
            (float.into(), column(ValueType::Double, len, &|row| Value::Float(row as f64 / 9.0))?),
            ("city".into(), texts(len, ["city-3", "city-5", "city-9"])?),
        ];
        Ok::<_, Error>(Table::new(
            column(ValueType::Long, len, &Value::Integer)?,
            numbers
                .chain(others.map(Ok))
                .map(|it| it.map(|(key, column)| (key, column.into())))
                .collect::<Result<Vec<_>>>()?,
        ))
    };
    let mut vertices = table(9, &["uid", "age", "year"], "score")?;
    let mut vectors = EmbeddingsBuilder::new(budget, None, 0)?;
    (0..9).try_for_each(|row| vectors.push(Some(&[row as f32, 1.0])).map(drop))?;
    vertices.embeddings.insert("embedding".into(), vectors.finish()?);
    let ends = |step| Scratch::collect(budget, (0..20u32).map(|edge| edge * step / 2 % 9));
    let vertex_labels = texts(9, ["person", "page", "person"])?;
    let edge_labels = texts(20, ["follows", "likes", "cites"])?;
    let rows = Rows {
        vertices,
        vertex_labels,
        edges: table(20, &["time"], "weight")?,
        edge_labels,
        sources: ends(1)?,
        targets: ends(5)?,
    };
    Snapshot::new(budget, &Cancel::default(), rows)
}

#[test]
fn no_damage_to_a_query_makes_the_engine_panic() {
    outrigger_engine::silence_panics();
    let settings = Settings {
        memory: Some(16 << 20),
        memory_setting: "test",
        threads: Some(1),
        device: Device::Cpu,
        cuda: Default::default(),
    };
    let engine = Engine::new(&settings).unwrap();
    let budget = engine.budget();
    let snapshot = Arc::new(snapshot(engine.budget()).unwrap());
    let texts = WORKLOADS
        .iter()
        .flat_map(|file| file.lines().skip(1))
        .flat_map(|line| line.rsplit('\t').next())
        .chain(MORE);
    let seeds = Vec::from_iter(texts.map(|text| {
        let translated = translate(
            text,
            &Bindings::new(),
            Target { snapshot: &snapshot, budget, has_label_sets: false },
        )
        .unwrap();
        let input = translated.starts.map(|_| Input {
            indices: vec![1, 0, 0, 0].into(),
            bulks: vec![2, 0, 0, 0, 0, 0, 0, 0].into(),
            ..Input::default()
        });
        Query { plan: Some(translated.plan), input, profile: true, ..Query::default() }
    }));
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(11);
    let mut answered = 0;
    let mut panics = std::collections::BTreeSet::new();
    for _ in 0..rounds {
        let [mut query, donor] = [(); 2].map(|()| seeds[random.usize(..seeds.len())].clone());
        let steps = &mut query.plan.as_mut().unwrap().steps;
        let donated = donor.plan.unwrap().steps;
        for _ in 0..random.usize(..3) {
            let at = random.usize(..steps.len());
            steps.splice(
                at..at + random.usize(..2),
                [donated[random.usize(..donated.len())].clone()],
            );
        }
        let mut bytes = query.encode_to_vec();
        for _ in 0..random.usize(..3) {
            let at = random.usize(..bytes.len());
            bytes[at] =
                if random.bool() { random.u8(..6) } else { bytes[at] ^ 1 << random.u8(..8) };
        }
        let Ok(query) = Query::decode(&bytes[..]) else { continue };
        let outcome =
            engine.query_snapshot(snapshot.clone(), query, budget.clone(), Cancel::default());
        match outcome.and_then(|mut cursor| (0..4).try_for_each(|_| cursor.next_batch().map(drop)))
        {
            Ok(()) => answered += 1,
            Err(Error::Internal(cause)) => _ = panics.insert(cause),
            Err(_) => {}
        }
    }
    drop(std::panic::take_hook());
    assert!(panics.is_empty(), "{panics:#?}");
    assert!(answered > rounds / 10);
}
