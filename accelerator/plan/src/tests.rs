//! Plans that text cannot give, such as those of a host's traversers, and messages that must be refused.

use outrigger_graph::{Loader, Snapshot};
use outrigger_kernels::{Budget, Cancel, Error, Result};
use outrigger_proto::step::Kind;
use outrigger_proto::*;

use crate::{Choices, Effort, MAX_STEPS, Planned, Source, Stage, optimise};

fn identity() -> Operand {
    Operand { kind: Some(operand::Kind::Identity(Unit {})), slot: 0 }
}

/// 65,536 vertices with eight edges each. `uid` is unique, and `parity` has two values.
fn snapshot() -> Snapshot {
    const VERTICES: u32 = 1 << 16;
    let mut loader = Loader::new(Budget::new("test", usize::MAX), Cancel::default());
    let mut column = |column, rows: u32, r#type: ValueType, value: fn(u64) -> u64| {
        let values: Vec<_> = (0..rows.into()).flat_map(|row| value(row).to_le_bytes()).collect();
        loader
            .push(&Chunk {
                column,
                values: values.into(),
                texts: vec!["x".into()],
                ..Chunk::default()
            })
            .unwrap();
        ColumnRef { column, r#type: r#type.into(), qualifier: 0 }
    };
    let properties = [
        ("uid".into(), column(0, VERTICES, ValueType::Long, |row| row)),
        ("parity".into(), column(1, VERTICES, ValueType::Long, |row| row % 2)),
    ];
    let mut table = |number, rows| Table {
        rows,
        label: Some(column(number, rows, ValueType::String, |_| 0)),
        ..Table::default()
    };
    let publish = Publish {
        vertices: Some(Table { properties: properties.into(), ..table(2, VERTICES) }),
        edges: Some(table(3, 8 * VERTICES)),
        sources: column(4, 8 * VERTICES, ValueType::Long, |row| row / 8).column,
        targets: column(5, 8 * VERTICES, ValueType::Long, |row| row * 40503 % 65521).column,
        ..Publish::default()
    };
    loader.publish(&publish, None).unwrap().0
}

static SNAPSHOT: std::sync::LazyLock<Snapshot> = std::sync::LazyLock::new(snapshot);

fn has(key: &str, value: i64) -> Kind {
    let literals = vec![Literal { kind: Some(literal::Kind::Int64(value)) }];
    let kind = Some(predicate::Kind::Membership(Membership { literals, negated: false }));
    Kind::Filter(Filter {
        operand: Some(Operand { kind: Some(operand::Kind::Property(key.into())), slot: 0 }),
        test: Some(filter::Test::Predicate(Predicate { kind })),
    })
}

fn step(word: &str) -> Step {
    let hop = |direction: Direction, to_edges| {
        Kind::Hop(Hop { direction: direction.into(), labels: vec![], to_edges })
    };
    let kind = match word {
        "V" => Kind::Scan(Element::Vertex.into()),
        "out" => hop(Direction::Out, false),
        "outE" => hop(Direction::Out, true),
        "bothE" => hop(Direction::Both, true),
        "inV" => Kind::Ends(Direction::In.into()),
        "outV" => Kind::Ends(Direction::Out.into()),
        "otherV" => Kind::OtherEnd(Unit {}),
        "has" => Kind::Filter(Filter {
            operand: Some(operand::Kind::Id(Unit {}).into()),
            test: Some(filter::Test::Exists(true)),
        }),
        "count" => Kind::Reduce(Reducer::Count.into()),
        "dedup" => Kind::Dedup(identity()),
        "order" => Kind::Order(Order {
            keys: vec![SortKey { operand: Some(identity()), ..SortKey::default() }],
        }),
        "limit" => Kind::Range(Range { low: 0, high: Some(5) }),
        "range" => Kind::Range(Range { low: 2, high: Some(5) }),
        "far" => Kind::Range(Range { low: 1 << 40, high: Some(2 << 40) }),
        "skip" => Kind::Range(Range { low: 5, high: None }),
        "as" => Kind::Save(2),
        "select" => Kind::Load(2),
        "start" => Kind::Save(Slot::HopStart as u32),
        "uid" | "parity" => has(word, 1),
        "uid2" => has("uid", 2),
        "twice(out)" => Kind::Repeat(Repeat {
            body: Some(Child { steps: vec![step("out")] }),
            times: Some(2),
            ..Repeat::default()
        }),
        "where(out)" | "where(out,uid)" => Kind::Scope(Scope {
            child: Some(Child { steps: word[6..word.len() - 1].split(',').map(step).collect() }),
            role: Some(scope::Role::Test(true)),
        }),
        "union" => Kind::Union(Union { branches: vec![Child::default()] }),
        "where(eq)" => Kind::Compare(Compare {
            left: Some(identity()),
            right: Some(Operand { slot: 2, ..identity() }),
            equal: true,
            ..Compare::default()
        }),
        "barrier" => Kind::Barrier(9),
        _ => panic!("{word}"),
    };
    Step { kind: Some(kind) }
}

fn plan(steps: &str, source: Source, off: &[Rule], choices: &Choices) -> Result<Planned> {
    let plan = Plan {
        semantics: Semantics::Tinkerpop37.into(),
        steps: steps.split(' ').map(step).collect(),
        results: None,
        rules_off: off.iter().map(|&rule| rule.into()).collect(),
    };
    optimise(plan, source, &SNAPSHOT, choices)
}

fn text(planned: &Planned) -> String {
    planned.stages.iter().map(Stage::to_string).collect::<Vec<_>>().join(" ")
}

fn lower(steps: &str, source: Source) -> Result<String> {
    plan(steps, source, &[], &Choices::default()).map(|planned| text(&planned))
}

/// The steps, and their stages without the rule and with it.
#[rustfmt::skip]
const REWRITES: [(Rule, &str, &str, &str); 15] = [
    (Rule::FuseFilters, "V parity parity",
        "Scan(Vertex) Filter(parity) Filter(parity)",
        "Scan(Vertex) Filter(parity)"),
    (Rule::OrderFilters, "V parity uid",
        "Scan(Vertex) Filter(parity) Filter(uid)",
        "IndexedScan(Vertex) Filter(uid) Filter(parity)"),
    (Rule::PushFilters, "V order parity",
        "Scan(Vertex) Sort Filter(parity)",
        "Scan(Vertex) Filter(parity) Sort"),
    (Rule::PushLimit, "V out limit",
        "Scan(Vertex) Merge Hop(Out,Bulks) Range(0..5)",
        "ChunkedScan(Vertex) Hop(Out,InOrder) Range(0..5)"),
    (Rule::UseIndex, "V uid",
        "Scan(Vertex) Filter(uid)",
        "IndexedScan(Vertex) Filter(uid)"),
    (Rule::UnrollLoops, "V twice(out) count",
        "Scan(Vertex) Repeat[Keep Merge Hop(Out,Bulks)] Count Hold",
        "Scan(Vertex) Merge Hop(Out,Bulks) Hop(Out,Count)"),
    (Rule::MergeWalks, "V out out",
        "Scan(Vertex) Hop(Out,InOrder) Hop(Out,InOrder)",
        "Scan(Vertex) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks)"),
    (Rule::Reach, "V out dedup",
        "Scan(Vertex) Dedup Hop(Out,Bulks) Dedup",
        "Scan(Vertex) Dedup Hop(Out,Distinct) Dedup"),
    (Rule::CountDegrees, "V out count",
        "Scan(Vertex) Merge Hop(Out,Bulks) Count",
        "Scan(Vertex) Hop(Out,Count)"),
    (Rule::TopK, "V order limit",
        "Scan(Vertex) Sort Range(0..5)",
        "Scan(Vertex) SortedTop(5) Range(0..5)"),
    (Rule::TestDegree, "V where(out)",
        "Scan(Vertex) Test[Dedup Hop(Out,InOrder)] Hold",
        "Scan(Vertex) Test[Values Filter] Hold"),
    (Rule::CloseCycles, "V as out out where(eq)",
        "Scan(Vertex) Save Hop(Out,InOrder) Hop(Out,InOrder) Compare Keep",
        "Scan(Vertex) Save Intersect Keep"),
    (Rule::SemiJoin, "V where(out,uid)",
        "Scan(Vertex) Test[Dedup Hop(Out,InOrder) Filter(uid)] Hold",
        "Scan(Vertex) Join(Keep)[Scan(Vertex) Filter(uid) Dedup Hop(In,Distinct)]"),
    (Rule::ReversePath, "V out out uid count",
        "Scan(Vertex) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Filter(uid) Count",
        "IndexedScan(Vertex) Filter(uid) Merge Hop(In,Bulks) Hop(In,Count)"),
    (Rule::MeetInMiddle, "V uid out out out out out out out out uid2 count",
        "IndexedScan(Vertex) Filter(uid) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Filter(uid) Count",
        "IndexedScan(Vertex) Filter(uid) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Merge Hop(Out,Bulks) Join(Weigh)[Scan(Vertex) Filter(uid) Merge Hop(In,Bulks) Merge Hop(In,Bulks) Merge Hop(In,Bulks) Merge Hop(In,Bulks)] Count"),
];

#[test]
fn each_rule_rewrites_its_pattern_unless_it_is_off() {
    for (rule, steps, before, after) in REWRITES {
        let [off, on] = [&[rule][..], &[]]
            .map(|off| plan(steps, Source::default(), off, &Choices::default()).unwrap());
        assert_eq!([text(&off), text(&on)], [before, after], "{steps}");
        assert!(on.rules.contains(&rule) && !off.rules.contains(&rule), "{steps}");
    }
}

#[test]
fn what_would_cost_more_or_change_the_answer_is_left() {
    for (rule, steps) in [
        (Rule::PushFilters, "V limit parity"),
        (Rule::PushLimit, "V out out uid limit"),
        (Rule::UseIndex, "V parity"),
        (Rule::SemiJoin, "V uid where(out,uid)"),
        (Rule::ReversePath, "V uid out out parity count"),
        (Rule::MeetInMiddle, "V uid out out out out out out out out uid2"),
    ] {
        assert!(
            !plan(steps, Source::default(), &[], &Choices::default())
                .unwrap()
                .rules
                .contains(&rule),
            "{steps}"
        );
    }
}

#[test]
fn a_choice_serves_other_constants_but_not_another_selectivity() {
    let choices = Choices::default();
    let was_cached = ["V out out uid count", "V out out uid2 count", "V out out parity count"]
        .map(|steps| plan(steps, Source::default(), &[], &choices).unwrap().was_cached);
    assert_eq!(was_cached, [false, true, false]);
}

#[test]
fn walks_are_estimated_at_every_effort() {
    let planned =
        plan("V parity out out", Source::default(), &[Rule::ReversePath], &Choices::default())
            .unwrap();
    for effort in [Effort::Means, Effort::Pairs, Effort::Samples] {
        let estimated = planned.estimate(&SNAPSHOT, effort).rows.pop().unwrap();
        assert!(
            (estimated / f64::from(32768 * 8 * 8) - 1.0).abs() < 0.1,
            "{effort:?}: {estimated}"
        );
    }
}

#[test]
fn steps_become_stages() {
    for (steps, expected) in [
        ("out barrier out barrier count", "Merge Hop(Out,Bulks) Hop(Out,Count)"),
        ("out count count", "Hop(Out,Count) Count"),
        ("out dedup out dedup", "Dedup Hop(Out,Distinct) Dedup Hop(Out,Distinct) Dedup"),
        ("outE has inV count", "Merge Hop(Out,Filtered,Bulks) Count"),
        ("bothE has otherV", "Merge Hop(Both,Filtered,Bulks)"),
        ("outE has outV", "Merge Hop(OutE,Bulks) Filter Ends(Out) Merge"),
        ("bothE inV", "Merge Hop(BothE,Bulks) Ends(In) Merge"),
        ("as out as out count", "Merge Hop(Out,Bulks) Hop(Out,Count)"),
        ("as out select out", "Save Hop(Out,InOrder) Load Keep Merge Hop(Out,Bulks)"),
        ("start bothE as otherV", "Merge Hop(Both,Bulks)"),
        ("start bothE as otherV select", "Save Hop(BothE,InOrder) Save OtherEnd Keep Load Keep"),
        ("as out where(eq) count", "Save Probe Keep Count"),
        ("as out out out where(eq)", "Save Hop(Out,InOrder) Intersect Keep"),
        ("as outE has inV where(eq)", "Save Hop(Out,Filtered,InOrder) Compare Keep"),
        ("as V select", "Save Cross(Vertex) Load Keep"),
        ("where(out)", "Test[Values Filter] Hold"),
        ("order limit", "SortedTop(5) Range(0..5)"),
        ("order limit out count", "Top(5) Range(0..5) Hop(Out,Count)"),
        ("order range count", "SortedTop(5) Range(2..5) Count"),
        ("order count", "SkippedSort Count"),
        ("order out barrier out", "Sort Hop(Out,InOrder) Barrier(9) Hop(Out,InOrder)"),
        ("order out barrier out dedup", "Sort Dedup Hop(Out,InOrder) Dedup Hop(Out,InOrder) Dedup"),
        ("order out limit count", "Sort Hop(Out,InOrder) Range(0..5) Count"),
        ("order out order", "Sort Merge Hop(Out,InOrder) Sort"),
    ] {
        assert_eq!(lower(steps, Source::default()).unwrap(), expected, "{steps}");
    }
}

#[test]
fn traversers_with_histories_merge_only_for_a_dedup() {
    let source = Source { ordered: false, origins: true, ..Source::default() };
    assert_eq!(lower("out barrier out", source).unwrap(), "Hop(Out,InOrder) Hop(Out,InOrder)");
    assert_eq!(lower("out dedup", source).unwrap(), "Dedup Hop(Out,InOrder) Dedup");
}

#[test]
fn unsound_plans_are_refused() {
    assert!(matches!(lower("out otherV", Source::default()), Err(Error::Invalid(_))));
    assert!(matches!(lower("order union", Source::default()), Err(Error::Declined(_))));
    assert!(matches!(
        optimise(Plan::default(), Source::default(), &SNAPSHOT, &Choices::default()),
        Err(Error::Invalid(_))
    ));
    assert!(matches!(
        lower(&["out"; MAX_STEPS + 1].join(" "), Source::default()),
        Err(Error::Invalid(_))
    ));
}

#[test]
fn every_page_gets_the_same_stages_before_its_range() {
    for (before, after) in [
        ("V out", ""),
        ("V out out out", ""),
        ("V as out out uid select", ""),
        ("V where(out,uid) out", ""),
        ("V as out uid select", " out out out"),
    ] {
        let stages = ["limit", "range", "far", "skip"].map(|page| {
            let all = lower(&format!("{before} {page}{after}"), Source::default()).unwrap();
            all.split(" Range").next().unwrap().to_owned()
        });
        assert!(stages.iter().all(|each| *each == stages[0]), "{stages:#?}");
    }
}

#[test]
fn walks_before_a_page_still_merge_and_a_counted_range_keeps_its_bounds() {
    assert_eq!(
        lower("V out out skip", Source::default()).unwrap(),
        "ChunkedScan(Vertex) Hop(Out,InOrder) Barrier(2500) Hop(Out,InOrder) Range(5..)"
    );
    let counted = lower("V out out far count", Source::default()).unwrap();
    assert!(counted.starts_with("Scan(Vertex)"), "{counted}");
}

#[test]
fn a_message_with_a_missing_part_or_an_unknown_option_is_refused() {
    let of_slot = Operand { slot: 2, ..identity() };
    let filter = |operand, test| Kind::Filter(Filter { operand, test });
    let unknown_predicate = Some(filter::Test::Predicate(Predicate::default()));
    let call = |function: Function, arguments| {
        Kind::Apply(Apply { function: function.into(), arguments, ..Apply::default() })
    };
    for (kind, complaint) in [
        (Kind::Scan(7), "unknown option, 7"),
        (Kind::Hop(Hop { direction: 3, ..Hop::default() }), "unknown option, 3"),
        (Kind::Recall(Recall { key: 0, form: 99 }), "unknown option, 99"),
        (filter(None, None), "an operand is missing"),
        (filter(Some(identity()), None), "a filter has no test"),
        (filter(Some(identity()), unknown_predicate), "a predicate is unknown"),
        (filter(Some(of_slot.clone()), Some(filter::Test::Exists(true))), "names a slot"),
        (Kind::Dedup(of_slot.clone()), "names a slot"),
        (Kind::GroupCount(of_slot), "a slot that was not saved"),
        (Kind::GroupCount(Operand::default()), "an operand is unknown"),
        (Kind::Compare(Compare::default()), "an operand is missing"),
        (Kind::Order(Order::default()), "a sort has no key"),
        (Kind::Scope(Scope::default()), "a child has no role"),
        (Kind::Constant(literal::Kind::Float32(1.0).into()), "unknown type"),
        (call(Function::Unspecified, vec![]), "a function is unknown"),
        (call(Function::Plus, vec![Argument::default()]), "an argument is unknown"),
    ] {
        let steps = vec![step("V"), kind.into()];
        let plan = Plan { semantics: Semantics::Tinkerpop37.into(), steps, ..Plan::default() };
        let outcome = optimise(plan, Source::default(), &SNAPSHOT, &Choices::default());
        let Err(Error::Invalid(message)) = outcome else { panic!("accepted: {complaint}") };
        assert!(message.contains(complaint), "{message}");
    }
}

#[test]
fn a_stage_that_is_known_to_get_the_wrong_elements_is_refused() {
    let edges = Source { element: Some(Element::Edge), ..Source::default() };
    for (steps, source, needed) in [
        ("V inV", Source::default(), "Edge"),
        ("V outE has order out", Source::default(), "Vertex"),
        ("V outE where(out)", Source::default(), "Vertex"),
        ("out", edges, "Vertex"),
    ] {
        let message = lower(steps, source).unwrap_err().to_string();
        assert!(message.ends_with(&format!("needs elements of kind {needed}")), "{message}");
    }
    // What a slot holds, or a loop gives, is left for the operators to check.
    for steps in ["V outE as inV select inV", "V twice(out) inV"] {
        assert!(lower(steps, Source::default()).is_ok(), "{steps}");
    }
}
