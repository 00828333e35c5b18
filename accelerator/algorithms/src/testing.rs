//! What the verifiers share: small random graphs with random restrictions, the plainest algorithms on
//! them, and a comparison of those with a service's results.

use std::sync::Arc;

use outrigger_graph::{ColumnBuilder, Rows, Snapshot, Table, Value};
use outrigger_kernels::cpu::{Cpu, Workers};
use outrigger_kernels::{Budget, Cancel, Scratch};
use outrigger_object::{Number, Object, Scene};
use outrigger_proto::{
    Boxed, Child, Delta, Filter, Operand, Semantics, Service, ValueType, filter, operand, step,
};

pub type Options = Vec<(&'static str, Object)>;

/// Its source, its target, its weight and the code of its label.
type Edge = (usize, usize, f64, u8);

/// A call's graph, as a list.
#[derive(Clone)]
pub struct Case {
    pub scene: std::rc::Rc<Scene>,
    /// What makes the call see just this.
    restrictions: Service,
    pub len: usize,
    pub vertices: Vec<usize>,
    /// Each way that an edge can be followed, and its weight.
    pub arcs: Vec<(usize, usize, f64)>,
    pub is_undirected: bool,
}

pub fn long(number: usize) -> Object {
    Number::long(number as i64).into()
}

/// Half have a recent part, and free edge rows. Ids count from 0. Edges have a weight `w`. Vertices have a coordinate `x`, and most a `kept`.
pub fn cases() -> impl Iterator<Item = Case> {
    (0..150).map(|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let budget = Budget::new("test", usize::MAX);
        let len = random.usize(2..9);
        let edges = Vec::from_iter((0..random.usize(1..2 * len)).map(|_| {
            (random.usize(..len), random.usize(..len), f64::from(random.u8(1..5)), random.u8(..3))
        }));
        let is_kept = Vec::from_iter((0..len).map(|vertex| vertex == 1 || random.u8(..4) > 0));
        let column = |of, values: Vec<Option<Value>>| {
            let mut builder = ColumnBuilder::new(&budget, of);
            values.into_iter().for_each(|value| builder.push(value).unwrap());
            builder.finish().unwrap()
        };
        let numbers = |len: usize, modulus| {
            column(
                ValueType::Long,
                (0..len as i64).map(|row| Some(Value::Integer(row % modulus))).collect(),
            )
        };
        let kept = column(
            ValueType::Boolean,
            is_kept.iter().map(|&kept| kept.then_some(Value::Boolean(true))).collect(),
        );
        let rows = |vertices: usize, edges: &[(usize, &Edge)]| {
            let of_each = |of, value: &dyn Fn(usize, f64, u8) -> Value<'static>| {
                column(of, edges.iter().map(|(id, it)| Some(value(*id, it.2, it.3))).collect())
            };
            let ids = of_each(ValueType::Long, &|id, _, _| Value::Integer(id as i64));
            let weights = of_each(ValueType::Double, &|_, weight, _| Value::Float(weight));
            let label = |_, _, code: u8| Value::Text(["a", "b", "c"][code as usize]);
            let properties =
                [("kept".into(), kept.clone().into()), ("x".into(), numbers(len, 3).into())];
            Rows {
                vertices: Table::new(numbers(vertices, 99), properties.into_iter().take(vertices)),
                vertex_labels: column(ValueType::String, vec![Some(Value::Text("v")); vertices]),
                edges: Table::new(ids, [("w".into(), weights.into())]),
                edge_labels: of_each(ValueType::String, &label),
                sources: Scratch::collect(&budget, edges.iter().map(|it| it.1.0 as u32)).unwrap(),
                targets: Scratch::collect(&budget, edges.iter().map(|it| it.1.1 as u32)).unwrap(),
            }
        };
        let all = Vec::from_iter(edges.iter().enumerate());
        let load = |rows| Snapshot::new(&budget, &Cancel::default(), rows).unwrap();
        let snapshot = if seed % 4 < 2 {
            load(rows(len, &all))
        } else {
            // The load has half of the edges, and two more. A delta then removes those, and adds the rest.
            let (early, late) = all.split_at(all.len() / 2);
            let doomed = [(98, &(0, 1, -1.0, 0)), (99, &(1, 0, 0.0, 1))];
            let base = load(rows(len, &[early, &doomed].concat()));
            let is_doomed = |&row: &u32| base.edges.ids().unwrap().number(row as usize) >= 98.0;
            let removed = Vec::from_iter((0..base.edges.rows()).filter(is_doomed));
            let delta = Delta {
                vertex_count: len as u32,
                removed_edges: bytemuck::cast_slice(&removed).to_vec().into(),
                ..Delta::default()
            };
            base.apply(&budget, &delta, &rows(0, late)).unwrap().0
        };
        let scene = Scene::new(Arc::new(snapshot), budget, Semantics::Tinkerpop37, seed);

        let direction = ["out", "in", "both"][seed as usize % 3];
        let is_restricted = seed % 2 == 1;
        let mut restrictions = Service::default();
        restrictions.options.insert("direction".into(), Boxed::from(&direction.into()));
        if is_restricted {
            let has_kept = Filter {
                operand: Some(Operand::from(operand::Kind::Property("kept".into()))),
                test: Some(filter::Test::Exists(true)),
            };
            restrictions.selections.insert(
                "vertices".into(),
                Child { steps: vec![step::Kind::Filter(has_kept).into()] },
            );
            restrictions.options.insert(
                "labels".into(),
                Boxed::from(&scene.list(["a".into(), "b".into()]).unwrap()),
            );
            restrictions.options.insert("closed".into(), Boxed::from(&long(0)));
        }
        let seen = edges
            .iter()
            .skip(is_restricted.into())
            .filter(|edge| !is_restricted || edge.3 < 2 && is_kept[edge.0] && is_kept[edge.1]);
        let ways = |&(from, to, weight, _): &(_, _, _, _)| {
            [
                (direction != "in").then_some((from, to, weight)),
                (direction != "out").then_some((to, from, weight)),
            ]
        };
        let vertices = (0..len).filter(|&vertex| !is_restricted || is_kept[vertex]).collect();
        Case {
            scene: scene.into(),
            restrictions,
            len,
            vertices,
            arcs: seen.flat_map(ways).flatten().collect(),
            is_undirected: direction == "both",
        }
    })
}

impl Case {
    pub fn first(&self) -> usize {
        self.vertices[0]
    }

    pub fn source(&self) -> Object {
        long(self.first())
    }

    pub fn list(&self, items: impl IntoIterator<Item = Object>) -> Object {
        self.scene.list(items).unwrap()
    }

    pub fn undirected(&self) -> Self {
        let back = self
            .arcs
            .iter()
            .filter(|_| !self.is_undirected)
            .map(|&(from, to, weight)| (to, from, weight));
        Self {
            arcs: self.arcs.iter().copied().chain(back).collect(),
            is_undirected: true,
            ..self.clone()
        }
    }

    /// Between all pairs.
    pub fn distances(&self, cost: fn(f64) -> f64) -> Vec<Vec<f64>> {
        let mut costs = vec![vec![f64::INFINITY; self.len]; self.len];
        self.vertices.iter().for_each(|&vertex| costs[vertex][vertex] = 0.0);
        self.arcs
            .iter()
            .for_each(|&(from, to, weight)| costs[from][to] = costs[from][to].min(cost(weight)));
        for [via, from, to] in (0..self.len.pow(3))
            .map(|at| [at / self.len.pow(2), at / self.len % self.len, at % self.len])
        {
            costs[from][to] = costs[from][to].min(costs[from][via] + costs[via][to]);
        }
        costs
    }

    /// With their costs, that of no hops among them.
    pub fn simple_paths(&self, source: usize, hops: usize) -> Vec<(Vec<usize>, f64)> {
        let mut paths = vec![(vec![source], 0.0)];
        let mut at = 0;
        while let Some((path, cost)) = paths.get(at).cloned() {
            let arcs = self.arcs.iter().filter(|arc| {
                path.len() <= hops && Some(&arc.0) == path.last() && !path.contains(&arc.1)
            });
            paths.extend(arcs.map(|arc| ([&path[..], &[arc.1]].concat(), cost + arc.2)));
            at += 1;
        }
        paths
    }

    pub fn each(&self, value: impl Fn(usize) -> f64) -> Vec<Vec<f64>> {
        self.vertices.iter().map(|&vertex| vec![vertex as f64, value(vertex)]).collect()
    }

    /// From the first vertex.
    pub fn reached(&self, costs: &[Vec<f64>]) -> Vec<Vec<f64>> {
        self.each(|vertex| costs[self.first()][vertex])
            .into_iter()
            .filter(|row| row[1].is_finite())
            .collect()
    }

    /// Whether a row's edges lead along its vertices, from its source to its target, at its cost.
    pub fn is_path(&self, row: &[f64]) -> bool {
        let (vertices, edges) = row[3..].split_at((row.len() - 2) / 2);
        let topology = &self.scene.snapshot.topology;
        let weights = self.scene.snapshot.edges.property("w").unwrap().unwrap();
        let weight = |edge: f64| weights.number(edge as u32);
        let leads = |(ends, &edge): (&[f64], &f64)| {
            let stored =
                [topology.sources[edge as usize], topology.targets[edge as usize]].map(f64::from);
            (stored == ends || stored == [ends[1], ends[0]])
                && self.arcs.contains(&(ends[0] as usize, ends[1] as usize, weight(edge)))
        };
        row[..3]
            == [vertices[0], vertices[edges.len()], edges.iter().map(|&edge| weight(edge)).sum()]
            && vertices.windows(2).zip(edges).all(leads)
    }

    /// A call with the case's restrictions and these options.
    pub fn service(&self, name: &str, options: Options) -> Service {
        let mut service = Service { name: name.into(), ..self.restrictions.clone() };
        service
            .options
            .extend(options.iter().map(|(name, value)| (name.to_string(), value.into())));
        service
    }

    pub fn start(&self, service: &Service) -> outrigger_kernels::Result<Box<dyn crate::Rows>> {
        let cpu = Cpu::new(Workers::new(1)?, self.scene.budget.clone(), Cancel::default());
        crate::start(&self.scene, &cpu, &cpu, service)
    }

    /// Each row, as all the numbers in it.
    pub fn run(&self, name: &str, options: Options) -> Vec<Vec<f64>> {
        fn numbers(object: &Object) -> Vec<f64> {
            match object {
                Object::Nested(nested) => nested.items.iter().flat_map(numbers).collect(),
                Object::Element(_, row) => vec![(*row).into()],
                other => vec![other.number().unwrap().to_f64()],
            }
        }
        let mut results = self.start(&self.service(name, options)).unwrap();
        let mut rows = Vec::new();
        while let Some(fields) = results.next().unwrap() {
            let columns =
                Vec::from_iter(fields.into_iter().map(|field| field.objects(&self.scene).unwrap()));
            rows.extend(
                (0..columns[0].len())
                    .map(|row| columns.iter().flat_map(|column| numbers(&column[row])).collect()),
            );
        }
        rows
    }
}

/// `expected` gives a case's options and rows.
pub fn verify(name: &str, expected: impl Fn(&Case) -> (Options, Vec<Vec<f64>>)) {
    compare(name, expected, |_, row| row);
}

/// The same, for rows of a source, a target and a cost.
pub fn verify_paths(name: &str, expected: impl Fn(&Case) -> (Options, Vec<Vec<f64>>)) {
    compare(name, expected, |case, row| {
        if case.is_path(&row) {
            row[..3].to_vec()
        } else {
            panic!("{row:?} is no path of {:?}", case.arcs)
        }
    });
}

fn compare(
    name: &str,
    expected: impl Fn(&Case) -> (Options, Vec<Vec<f64>>),
    kept: fn(&Case, Vec<f64>) -> Vec<f64>,
) {
    let sorted = |rows: Vec<Vec<f64>>| {
        let mut rows = Vec::from_iter(rows.iter().map(|row| {
            Vec::from_iter(row.iter().map(|value| (value * 1e9 + 0.137).floor() as i64))
        }));
        rows.sort();
        rows
    };
    for case in cases() {
        let (options, rows) = expected(&case);
        let actual = case.run(name, options).into_iter().map(|row| kept(&case, row));
        assert_eq!(
            sorted(actual.collect()),
            sorted(rows),
            "{name} of {:?} on {:?}",
            case.arcs,
            case.vertices
        );
    }
}
