//! What the cache may and may not share. The files of cases and the hosts' tests cover the rest.

use outrigger_proto::{
    BindReply, BindRequest, ColumnSummary, Costs, Histogram, HostSchema, HostTable, Listing,
    Literal, Membership, Parameter, Predicate, Semantics, TableSummary, ValueSummary, ValueType,
    boxed, filter, literal, predicate, step,
};
use prost::Message;

use super::{HostBinder, MAX_CACHED_BYTES, lock};

/// 3,200 vertices with ten edges each. `age` is evenly spread from 0 to 31.
fn schema() -> HostSchema {
    let column = |value_type: ValueType| ColumnSummary {
        all: Some(ValueSummary { types: vec![value_type.into()], ..Default::default() }),
        ..Default::default()
    };
    let quantiles = (0..32).map(|age| boxed::Kind::Int32(age).into()).collect();
    let columns = TableSummary {
        ids: Some(column(ValueType::Long)),
        properties: [("age", ValueType::Int), ("name", ValueType::String)]
            .map(|(key, value_type)| (key.into(), column(value_type)))
            .into(),
        ..Default::default()
    };
    let vertices = HostTable {
        rows: 3200,
        columns: Some(columns),
        histograms: [("age".into(), Histogram { quantiles, present: 1.0, distinct: 32.0 })].into(),
        ..Default::default()
    };
    HostSchema {
        vertices: Some(vertices),
        edges: Some(HostTable { rows: 32_000, ..Default::default() }),
        mean_degrees: vec![10.0; 12],
        edges_by_label: [("knows".into(), 32_000)].into(),
        ..Default::default()
    }
}

fn request(steps: &str, costs: Option<Costs>, value: literal::Kind) -> BindRequest {
    let semantics = Semantics::Tinkerpop37.into();
    let listing = Listing { steps: steps.into(), semantics, costs, ..Default::default() };
    BindRequest {
        schema_number: 1,
        schema: Some(schema()),
        listing: listing.encode_to_vec().into(),
        parameters: vec![Parameter { values: vec![value.into()], matches: None }],
    }
}

fn first_predicate(reply: &BindReply) -> &predicate::Kind {
    let mut steps = reply.runs[0].plan.iter().flat_map(|plan| &plan.steps);
    let found = steps.find_map(|step| match &step.kind {
        Some(step::Kind::Filter(filter)) => match &filter.test {
            Some(filter::Test::Predicate(Predicate { kind })) => kind.as_ref(),
            _ => None,
        },
        _ => None,
    });
    found.unwrap()
}

fn divisions(binder: &HostBinder) -> usize {
    lock(&lock(&binder.latest).as_ref().unwrap().shapes).divisions.len()
}

fn among(literal: literal::Kind) -> predicate::Kind {
    predicate::Kind::Membership(Membership { literals: vec![literal.into()], negated: false })
}

#[test]
fn one_shape_is_bound_once_and_each_request_gets_its_own_values() {
    let binder = HostBinder::default();
    for age in [3, 17] {
        let value = literal::Kind::Int32(age);
        let reply = binder.bind(request("V().has('age',eq($p0))", None, value.clone())).unwrap();
        assert_eq!(*first_predicate(&reply), among(value));
        assert_eq!(reply.runs[0].text, format!("V().has(age,eq({age}))"));
    }
    assert_eq!(divisions(&binder), 1);
}

#[test]
fn a_value_of_another_class_is_bound_afresh() {
    let binder = HostBinder::default();
    let ids = |value| binder.bind(request("V().has(id,gt($p0))", None, value)).unwrap();
    assert_eq!(ids(literal::Kind::Int32(1)).declined, []);
    let reason = &ids(literal::Kind::Text("1".into())).declined[0].reason;
    assert!(reason.contains("compare their text"), "{reason}");
}

#[test]
fn a_value_that_selects_far_fewer_rows_is_judged_afresh() {
    let binder = HostBinder::default();
    let costs = Some(Costs { dispatch: 5000.0, traverser: 1.0 });
    // The bit of a look-up.
    let steps = "V().folded(has('age',lt($p0))).traits(4096).out().count()";
    let runs =
        |age| binder.bind(request(steps, costs, literal::Kind::Int32(age))).unwrap().runs.len();
    assert_eq!([runs(30), runs(1), runs(31)], [1, 0, 1]);
    assert_eq!(divisions(&binder), 2);
}

#[test]
fn another_snapshot_needs_its_own_schema() {
    let binder = HostBinder::default();
    let first = request("V().has('age',eq($p0))", None, literal::Kind::Int32(1));
    let needs_schema = |schema_number| {
        let request = BindRequest { schema_number, schema: None, ..first.clone() };
        binder.bind(request).unwrap().needs_schema
    };
    assert!(needs_schema(1));
    binder.bind(first.clone()).unwrap();
    assert_eq!([needs_schema(1), needs_schema(2)], [false, true]);
}

#[test]
fn the_host_runs_a_regular_expression() {
    let binder = HostBinder::default();
    let mut request = request("V().has('name',regex($p0))", None, literal::Kind::Text("^a".into()));
    assert_eq!(binder.bind(request.clone()).unwrap().runs[0].regex_uses.len(), 1);
    let ann = literal::Kind::Text("ann".into());
    request.parameters[0].matches =
        Some(Membership { literals: vec![Literal::from(ann.clone())], negated: false });
    let reply = binder.bind(request).unwrap();
    assert_eq!(first_predicate(&reply), &among(ann));
}

#[test]
fn the_cache_stays_within_its_bound() {
    let binder = HostBinder::default();
    let shapes = 2 * MAX_CACHED_BYTES / 1000;
    for shape in 0..shapes {
        let steps = format!("V().out('{shape:01000}')");
        binder.bind(request(&steps, None, literal::Kind::Int32(1))).unwrap();
    }
    assert!((1..shapes / 2).contains(&divisions(&binder)));
}
