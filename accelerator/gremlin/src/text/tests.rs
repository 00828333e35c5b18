//! What is refused, and how. The integration tests hold the answers against a real host.

use outrigger_graph::{ColumnBuilder, Rows, Table, Value};
use outrigger_kernels::{Budget, Cancel, Scratch};
use outrigger_proto::{ValueType, boxed};

use super::{Bindings, Plan, Snapshot, Target, translate};

fn snapshot() -> Snapshot {
    let budget = Budget::new("test", usize::MAX);
    let column = |value_type, value| {
        let mut builder = ColumnBuilder::new(&budget, value_type);
        builder.push(Some(value)).unwrap();
        builder.finish().unwrap()
    };
    let table = || {
        Table::new(
            column(ValueType::Long, Value::Integer(1)),
            [("n".into(), column(ValueType::Int, Value::Integer(2)).into())],
        )
    };
    let labels = || column(ValueType::String, Value::Text("a"));
    let ends = || Scratch::zeroed(&budget, 1).unwrap();
    let rows = Rows {
        vertices: table(),
        vertex_labels: labels(),
        edges: table(),
        edge_labels: labels(),
        sources: ends(),
        targets: ends(),
    };
    Snapshot::new(&budget, &Cancel::default(), rows).unwrap()
}

fn plan(snapshot: &Snapshot, text: &str, bindings: &Bindings) -> Result<Plan, String> {
    let translated = translate(
        text,
        bindings,
        Target { snapshot, budget: &Budget::new("test", usize::MAX), has_label_sets: true },
    );
    translated.map(|own| own.plan).map_err(|mistake| mistake.to_string())
}

#[test]
fn a_mistake_has_a_place_and_a_remedy() {
    let snapshot = snapshot();
    for (text, message) in [
        ("g.V().outt()", "line 1, column 7: the engine has no step outt(); did you mean out?"),
        (
            "g.V()\n  .has('é',gtt(1))",
            "line 2, column 12: the engine has no step gtt(); did you mean gt?",
        ),
        (
            "g.V().has('n',marko)",
            "line 1, column 15: marko has no binding; bind it, or quote it if it is a string",
        ),
        (
            "g.V().order().by('n',dsec)",
            "line 1, column 22: dsec has no binding; did you mean desc?",
        ),
        ("g.V().limit('3')", "line 1, column 7: limit() takes a count, which may follow local"),
        ("g.V().count", "line 1, column 7: count needs brackets: count()"),
        ("g.V().out(", "line 1, column 11: expected an argument, but found the end"),
        ("g.V().out('a", "line 1, column 11: this string has no closing '"),
        (
            "g.V().out(‘a’)",
            "line 1, column 11: expected an argument, but found ‘; use straight quotes",
        ),
        (
            "g.v()",
            "line 1, column 3: a traversal starts with V(), E(), inject(), union() or call(); did you mean V?",
        ),
        ("V()", "line 1, column 1: a traversal starts with g, as in g.V()"),
        (
            "g.V().drop()",
            "line 1, column 7: drop() writes; change a graph with the actions upsert and delete",
        ),
        ("g.V().out().by('n')", "line 1, column 13: out() takes no such by()"),
        ("g.V().times(2)", "line 1, column 7: times() needs a repeat() beside it"),
        (
            "g.V().as('ab').where(eq('ba'))",
            "line 1, column 16: no earlier step has the label 'ba'; did you mean ab?",
        ),
        ("g.V().inV()", "line 1, column 7: this step needs edges"),
        (
            "g.V().repeat(out()).times(2000000000)",
            "line 1, column 14: the traversal comes to over 4096 steps",
        ),
    ] {
        assert_eq!(plan(&snapshot, text, &Bindings::new()).unwrap_err(), message);
    }
    let deep = format!("g.V(){}", ".not(out()".repeat(1000));
    assert!(plan(&snapshot, &deep, &Bindings::new()).unwrap_err().contains("nest over 32 deep"));
}

#[test]
fn a_binding_is_a_value_and_never_text() {
    let snapshot = snapshot();
    let bindings = [("id".into(), boxed::Kind::Text("x').drop().V('".into()).into())].into();
    let bound = plan(&snapshot, "g.V().has(T.id, id)", &bindings);
    assert_eq!(
        bound.unwrap(),
        plan(&snapshot, r#"g.V().has(id, "x').drop().V('")"#, &Bindings::new()).unwrap()
    );
}

/// `FUZZ_ROUNDS` lengthens it.
#[test]
fn no_text_panics() {
    let snapshot = snapshot();
    let workloads = [
        include_str!("../../../../integration-tests/src/test/resources/steps.tsv"),
        include_str!("../../../../integration-tests/src/main/resources/workloads/social.tsv"),
    ];
    let texts: Vec<_> = workloads
        .iter()
        .flat_map(|file| file.lines())
        .filter_map(|line| line.find("g.").map(|at| &line[at..]))
        .collect();
    let pieces: Vec<Vec<_>> =
        texts.iter().map(|text| text.split_inclusive(['.', '(', ')', ',']).collect()).collect();
    let odd = [
        "\\",
        "'",
        "[",
        "]",
        ":",
        "-",
        "1e999",
        "é",
        "\\u",
        "0x",
        "//",
        "local,",
        "-9223372036854775808",
        "[a:1]",
        "%{",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for _ in 0..std::env::var("FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap()) {
        let mut parts = random.choice(&pieces).unwrap().clone();
        for _ in 0..random.usize(1..3) {
            let (at, other) = (random.usize(..parts.len()), random.choice(&pieces).unwrap());
            match random.u8(..4) {
                0 => parts[at] = random.choice(odd).unwrap(),
                1 => parts[at] = random.choice(other).unwrap(),
                2 => parts[at] = "",
                _ => _ = parts.splice(at.., other[random.usize(..other.len())..].iter().copied()),
            }
        }
        match plan(&snapshot, &parts.concat(), &Bindings::new()) {
            Ok(_) => accepted += 1,
            Err(message) => assert!(!message.ends_with(": "), "{}", parts.concat()),
        }
    }
    assert!(accepted > 1000, "{accepted}");
}
