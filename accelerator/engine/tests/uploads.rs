//! A plugin's upload of every kind of column: sound, from a plugin of the oldest protocol, and damaged.

use outrigger_engine::{Cancel, Engine, Error, Load, Result, Settings};
use outrigger_graph::Fixed;
use outrigger_proto::load_request::Kind;
use outrigger_proto::{
    Apply, Argument, Begin, Boxed, Chunk, ColumnRef, Delta, Device, EachValue, Element, Function,
    LoadRequest, Plan, Protocol, Publish, Published, Query, Reducer, Reference, Semantics,
    StoredColumn, Table, Unit, Update, ValueType, argument, boxed, operand, step,
};
use prost::Message;

const KEYS: [&str; 4] = ["born", "mail", "size", "shape"];

fn engine() -> Engine {
    let settings = Settings {
        memory: Some(16 << 20),
        memory_setting: "test",
        threads: Some(1),
        device: Device::Cpu,
        cuda: Default::default(),
    };
    Engine::new(&settings).unwrap()
}

/// Three vertices and no edge. The first has two of `mail`, of which the second has a meta-property.
fn upload() -> Vec<Kind> {
    let mut requests = Vec::new();
    let mut column = |of: ValueType, rows: &[u32], values: &[u64], boxed: Vec<boxed::Kind>| {
        let column = requests.len() as u32 + 1;
        requests.push(Kind::Chunk(Chunk {
            column,
            rows: bytemuck::cast_slice(rows).to_vec().into(),
            values: bytemuck::cast_slice(values).to_vec().into(),
            texts: if of.is_text() { vec!["a".into(), "b".into()] } else { Vec::new() },
            boxed: boxed.into_iter().map(Boxed::from).collect(),
            ..Chunk::default()
        }));
        ColumnRef { column, r#type: of.into(), qualifier: 0 }
    };
    let decimal = boxed::Kind::Fixed(Fixed::parse_decimal("2.50").unwrap().into());
    let opaque = Reference { r#type: ValueType::Opaque.into(), ..Reference::default() };
    let properties = [
        column(ValueType::Date, &[0, 2], &[7, 9], Vec::new()),
        column(ValueType::String, &[0, 0, 1], &[0, 1, 0], Vec::new()),
        column(ValueType::Int, &[], &[1], vec![decimal, boxed::Kind::Null(Unit {})]),
        column(ValueType::Long, &[0, 1], &[4], vec![boxed::Kind::Opaque(opaque)]),
    ];
    let details = Table {
        rows: 3,
        id: Some(column(ValueType::Long, &[], &[20, 21, 22], Vec::new())),
        properties: [("since".into(), column(ValueType::Int, &[1], &[1999], Vec::new()))].into(),
        ..Table::default()
    };
    let vertices = Table {
        rows: 3,
        label: Some(column(ValueType::String, &[], &[0, 0, 1], Vec::new())),
        properties: KEYS.map(String::from).into_iter().zip(properties).collect(),
        vertex_properties: [("mail".into(), details)].into(),
        ..Table::default()
    };
    let edges =
        Table { label: Some(column(ValueType::String, &[], &[], Vec::new())), ..Table::default() };
    let publish = Publish { vertices: Some(vertices), edges: Some(edges), ..Publish::default() };
    requests.push(Kind::Publish(publish));
    requests
}

fn publish(engine: &Engine, begin: Begin, requests: Vec<Kind>) -> Result<(Load, Published)> {
    let mut load = engine.load(Cancel::default());
    for kind in [Kind::Begin(begin)].into_iter().chain(requests) {
        load.send(LoadRequest { kind: Some(kind) })?;
    }
    let published = std::iter::from_fn(|| load.receive()).find_map(|reply| reply.published);
    Ok((load, published.ok_or_else(|| Error::invalid("it was never published"))?))
}

fn begin(protocol: Protocol) -> Begin {
    Begin { protocol: protocol as u32, ..Begin::default() }
}

/// The boxed results of these steps on all the vertices.
fn run(engine: &Engine, published: &Published, steps: Vec<step::Kind>) -> Result<Vec<boxed::Kind>> {
    let steps = [step::Kind::Scan(Element::Vertex.into())].into_iter().chain(steps);
    let plan = Plan {
        semantics: Semantics::Tinkerpop37.into(),
        steps: steps.map(Into::into).collect(),
        ..Plan::default()
    };
    let query =
        Query { snapshot: published.snapshot.clone(), plan: Some(plan), ..Query::default() };
    let batch = engine.query(query, Cancel::default())?.next_batch()?.unwrap_or_default();
    Ok(batch.boxed.into_iter().flat_map(|boxed| boxed.kind).collect())
}

fn call(function: Function, keys: &[&str]) -> step::Kind {
    let argument = |key: &&str| Argument {
        kind: Some(argument::Kind::Constant(boxed::Kind::Text((*key).into()).into())),
        ..Argument::default()
    };
    let arguments = keys.iter().map(argument).collect();
    step::Kind::Apply(Apply { function: function.into(), arguments, ..Apply::default() })
}

#[test]
fn only_a_plugin_that_sends_meta_properties_and_reads_references_gets_them() {
    let engine = engine();
    let unfold = step::Kind::Unfold(true);
    let since = vec![
        call(Function::Properties, &["mail"]),
        unfold.clone(),
        call(Function::Values, &["since"]),
        unfold,
    ];
    let ids = vec![call(Function::Id, &[])];

    let (_load, current) = publish(&engine, begin(Protocol::Current), upload()).unwrap();
    assert_eq!(run(&engine, &current, since.clone()), Ok(vec![boxed::Kind::Int32(1999)]));
    let references = run(&engine, &current, ids.clone()).unwrap();
    assert!(matches!(&references[..], [_, _, boxed::Kind::Opaque(Reference { row: 2, .. })]));

    let (_load, old) = publish(&engine, begin(Protocol::Oldest), upload()).unwrap();
    for steps in [since, ids] {
        assert!(matches!(run(&engine, &old, steps), Err(Error::Declined(_))));
    }
}

/// A delta that sets `key` to 8 at the first of `slots`, and takes it from the second.
fn update(key: &str, slots: [u32; 2]) -> Vec<Kind> {
    let eight = Chunk { column: 1, values: 8u64.to_le_bytes().to_vec().into(), ..Chunk::default() };
    let size = ColumnRef { column: 1, r#type: ValueType::Int.into(), qualifier: 0 };
    let update = Update {
        key: key.into(),
        vertex_slots: bytemuck::cast_slice(&slots).to_vec().into(),
        vertices: Some(Table {
            rows: 2,
            properties: [(key.into(), size)].into(),
            ..Table::default()
        }),
    };
    let label = ColumnRef { column: 2, r#type: ValueType::String.into(), qualifier: 0 };
    let nothing = Some(Table { label: Some(label), ..Table::default() });
    let publish = Publish {
        vertices: nothing.clone(),
        edges: nothing,
        delta: Some(Delta { vertex_count: 3, updates: vec![update], ..Delta::default() }),
        ..Publish::default()
    };
    vec![Kind::Chunk(eight), Kind::Publish(publish)]
}

#[test]
fn an_update_changes_one_key_of_some_vertices() {
    let engine = engine();
    let (_base_load, base) = publish(&engine, begin(Protocol::Current), upload()).unwrap();
    let begin = || Begin { base: base.snapshot.clone(), ..begin(Protocol::Current) };
    let values = |published: &Published, key| {
        let steps = vec![call(Function::Values, &[key]), step::Kind::Unfold(true)];
        run(&engine, published, steps).unwrap()
    };
    let (_load, next) = publish(&engine, begin(), update("size", [0, 1])).unwrap();
    assert_eq!(values(&next, "size"), [boxed::Kind::Int32(8), boxed::Kind::Null(Unit {})]);
    assert_eq!(values(&base, "size").len(), 3);
    assert_eq!(values(&next, "shape"), values(&base, "shape"));
    for slots in [[1, 0], [1, 1], [1, 3]] {
        assert!(matches!(publish(&engine, begin(), update("size", slots)), Err(Error::Invalid(_))));
    }
}

/// Replaces the three vertices with those of `requests`.
fn delta(engine: &Engine, begin: Begin, mut requests: Vec<Kind>) -> (Load, Published) {
    if let Some(Kind::Publish(publish)) = requests.last_mut() {
        let vertex_slots = bytemuck::cast_slice(&[0u32, 1, 2]).to_vec().into();
        publish.delta = Some(Delta { vertex_count: 3, vertex_slots, ..Delta::default() });
    }
    publish(engine, begin, requests).unwrap()
}

#[test]
fn a_delta_describes_the_columns_only_if_the_plugin_needs_that() {
    let engine = engine();
    let (_load, first) = publish(&engine, begin(Protocol::Current), upload()).unwrap();
    let after = |base: &Published, types_digest| Begin {
        base: base.snapshot.clone(),
        types_digest,
        ..begin(Protocol::Current)
    };
    let (_load, same) = delta(&engine, after(&first, first.types_digest), upload());
    assert_eq!((&same.vertices, same.vertex_histograms.len()), (&None, 0));

    let (_load, asked) = delta(&engine, after(&same, 0), upload());
    assert_eq!(asked.types_digest, first.types_digest);

    let mut retyped = upload();
    if let Some(Kind::Publish(Publish { vertices: Some(vertices), .. })) = retyped.last_mut() {
        vertices.properties.get_mut("born").unwrap().set_type(ValueType::Long);
    }
    let (_load, changed) = delta(&engine, after(&same, first.types_digest), retyped);
    let born = &changed.vertices.unwrap().properties["born"];
    assert!(born.all.as_ref().unwrap().types().any(|of| of == ValueType::Long));
    assert_ne!(changed.types_digest, first.types_digest);

    // The first vertex has a Date, which this replaces with an Integer.
    let retyped = update("born", [0, 1]);
    let (_load, updated) = publish(&engine, after(&same, first.types_digest), retyped).unwrap();
    assert!(updated.vertices.is_some() && updated.types_digest != first.types_digest);

    let mut latest = delta(&engine, after(&first, first.types_digest), upload());
    let until_estimates_age = (0..100).position(|_| {
        latest = delta(&engine, after(&latest.1, first.types_digest), upload());
        !latest.1.vertex_histograms.is_empty()
    });
    assert!(until_estimates_age.is_some_and(|deltas| deltas > 10));
}

/// A delta that removes these edges, and brings one from each of `sources` to the first vertex.
fn edges(removed: &[u32], sources: &[u64]) -> Vec<Kind> {
    let chunk = |column, values: &[u64], texts| {
        let values = bytemuck::cast_slice(values).to_vec().into();
        Kind::Chunk(Chunk { column, values, texts, ..Chunk::default() })
    };
    let zeros = vec![0; sources.len()];
    let label = |column| Some(ColumnRef { column, r#type: ValueType::String.into(), qualifier: 0 });
    let removed_edges = bytemuck::cast_slice(removed).to_vec().into();
    let publish = Publish {
        vertices: Some(Table { label: label(4), ..Table::default() }),
        edges: Some(Table { rows: sources.len() as u32, label: label(3), ..Table::default() }),
        sources: 1,
        targets: 2,
        delta: Some(Delta { vertex_count: 3, removed_edges, ..Delta::default() }),
        ..Publish::default()
    };
    vec![
        chunk(1, sources, Vec::new()),
        chunk(2, &zeros, Vec::new()),
        chunk(3, &zeros, vec!["knows".into()]),
        Kind::Publish(publish),
    ]
}

#[test]
fn edges_keep_their_numbers_but_for_a_plugin_that_expects_them_sorted() {
    let engine = engine();
    for (protocol, expected) in
        [(Protocol::Current, [[0u32, 1], [2, 3]]), (Protocol::Oldest, [[1, 0], [2, 1]])]
    {
        let (load, published) = publish(&engine, begin(protocol), upload()).unwrap();
        let mut loads = vec![load];
        let mut base = published.snapshot;
        for (requests, numbers) in [edges(&[], &[2, 0]), edges(&[1], &[2, 1])].iter().zip(expected)
        {
            let mut load = engine.load(Cancel::default());
            for kind in
                [&Kind::Begin(Begin { base, ..begin(protocol) })].into_iter().chain(requests)
            {
                load.send(LoadRequest { kind: Some(kind.clone()) }).unwrap();
            }
            let reply = load.receive().unwrap();
            assert_eq!(reply.edge_rows, bytemuck::cast_slice::<_, u8>(&numbers), "{protocol:?}");
            base = reply.published.unwrap().snapshot;
            loads.push(load);
        }
    }
}

#[test]
fn a_query_lists_the_strings_of_a_column() {
    let engine = engine();
    let (_load, published) = publish(&engine, begin(Protocol::Current), upload()).unwrap();
    let strings = |key: &str| {
        let name = Some(operand::Kind::Property(key.into()).into());
        let strings = Some(StoredColumn { element: Element::Vertex.into(), name });
        let query = Query { snapshot: published.snapshot.clone(), strings, ..Query::default() };
        engine.query(query, Cancel::default()).unwrap().next_batch().unwrap().unwrap().texts
    };
    assert_eq!(strings("mail"), ["a", "b"]);
    assert!(strings("born").is_empty() && strings("missing").is_empty());
}

/// The requests that copy a snapshot to another engine.
fn copy(engine: &Engine, published: &Published) -> Vec<Kind> {
    engine.copy(&published.snapshot).unwrap().collect()
}

#[test]
fn a_copy_has_every_value_and_only_the_token_gives_one() {
    let [source, target] = [engine(), engine()];
    let (_load, original) = publish(&source, begin(Protocol::Current), upload()).unwrap();
    let (_load, copied) =
        publish(&target, begin(Protocol::Current), copy(&source, &original)).unwrap();
    assert_eq!(copied.vertices, original.vertices);
    let unfold = || step::Kind::Unfold(true);
    let of_mail = |last| vec![call(Function::Properties, &["mail"]), unfold(), last];
    for steps in [
        vec![call(Function::Values, &KEYS)],
        vec![call(Function::Id, &[])],
        of_mail(call(Function::Id, &[])),
        of_mail(call(Function::Values, &["since"])),
    ] {
        let expected = run(&source, &original, steps.clone()).unwrap();
        assert_eq!(expected.len(), 3);
        assert_eq!(run(&target, &copied, steps), Ok(expected));
    }
    assert!(matches!(source.copy(&copied.snapshot), Err(Error::Unavailable(_))));
}

#[test]
fn no_damage_to_an_upload_or_a_delta_makes_the_engine_panic() {
    outrigger_engine::silence_panics();
    let engine = engine();
    let (_base_load, base) = publish(&engine, begin(Protocol::Current), upload()).unwrap();
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(5_000, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(5);
    let mut accepted = 0;
    let mut panics = std::collections::BTreeSet::new();
    for _ in 0..rounds {
        let mut requests = if random.u8(..4) == 0 { copy(&engine, &base) } else { upload() };
        let mut begin = begin(Protocol::Current);
        if let (true, Some(Kind::Publish(publish))) = (random.bool(), requests.last_mut()) {
            let vertex_slots = bytemuck::cast_slice(&[2u32, 0, 3]).to_vec().into();
            publish.delta = Some(Delta { vertex_count: 4, vertex_slots, ..Delta::default() });
            begin.base = base.snapshot.clone();
            if random.u8(..4) == 0 {
                requests = update("size", [0, 2]);
            }
        }
        let damaged =
            if random.bool() { requests.len() - 1 } else { random.usize(..requests.len()) };
        let mut bytes = LoadRequest { kind: Some(requests[damaged].clone()) }.encode_to_vec();
        let at = random.usize(..bytes.len());
        bytes[at] = if random.bool() { random.u8(..24) } else { bytes[at] ^ 1 << random.u8(..8) };
        let Ok(LoadRequest { kind: Some(kind) }) = LoadRequest::decode(&bytes[..]) else {
            continue;
        };
        requests[damaged] = kind;

        let outcome = publish(&engine, begin, requests).and_then(|(_load, published)| {
            accepted += 1;
            let key = KEYS[random.usize(..KEYS.len())];
            let each = step::Kind::EachValue(EachValue { key: key.into(), must_be_sole: false });
            let properties = [call(Function::Properties, &KEYS), step::Kind::Unfold(true)];
            run(&engine, &published, [&properties[..], &[call(Function::Id, &[])]].concat())?;
            run(&engine, &published, vec![each.clone()])?;
            let greatest = step::Kind::Reduce(Reducer::Max.into());
            run(&engine, &published, vec![each, step::Kind::Box(Unit {}), greatest])
        });
        if let Err(Error::Internal(cause)) = outcome {
            panics.insert(cause);
        }
    }
    drop(std::panic::take_hook());
    assert!(panics.is_empty(), "{panics:#?}");
    assert!(accepted > rounds / 10);
}
