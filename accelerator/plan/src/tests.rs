use outrigger_proto::step::Kind;
use outrigger_proto::*;

use super::*;

fn identity() -> Operand {
    Operand { kind: Some(operand::Kind::Identity(Unit {})), slot: 0 }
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
        "has" => Kind::Filter(Filter::default()),
        "count" => Kind::Reduce(Reducer::Count.into()),
        "dedup" => Kind::Dedup(identity()),
        "order" => Kind::Order(Order { keys: vec![SortKey::default()] }),
        "limit" => Kind::Range(Range { low: 0, high: Some(5) }),
        "range" => Kind::Range(Range { low: 2, high: Some(5) }),
        "as" => Kind::Save(2),
        "select" => Kind::Load(2),
        "start" => Kind::Save(Slot::HopStart as u32),
        "where(out)" => Kind::Scope(Scope {
            child: Some(Child { steps: vec![step("out")] }),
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

fn lower(steps: &str, source: Source) -> Result<String> {
    let plan = Plan {
        semantics: Semantics::Tinkerpop37.into(),
        steps: steps.split(' ').map(step).collect(),
        results: None,
    };
    Ok(stages(plan, source)?.iter().map(Stage::to_string).collect::<Vec<_>>().join(" "))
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
    let source = Source { ordered: false, origins: true };
    assert_eq!(lower("out barrier out", source).unwrap(), "Hop(Out,InOrder) Hop(Out,InOrder)");
    assert_eq!(lower("out dedup", source).unwrap(), "Dedup Hop(Out,InOrder) Dedup");
}

#[test]
fn unsound_plans_are_refused() {
    assert!(matches!(lower("out otherV", Source::default()), Err(Error::Invalid(_))));
    assert!(matches!(lower("order union", Source::default()), Err(Error::Declined(_))));
    assert!(matches!(stages(Plan::default(), Source::default()), Err(Error::Invalid(_))));
    assert!(matches!(
        lower(&["out"; MAX_STEPS + 1].join(" "), Source::default()),
        Err(Error::Invalid(_))
    ));
}
