//! The size, the degrees, the components and the diameter, with no regard to directions. The diameter is
//! exact, from few searches: each bounds the eccentricity of every vertex (Takes and Kosters, "Determining
//! the diameter of small world networks", CIKM 2011).

use std::collections::BTreeMap;

use outrigger_kernels::{Result, Scratch};
use outrigger_object::{Form, Object};

use crate::definition::{Call, Definition, Holds};
use crate::options::Constant::Boolean;
use crate::options::OptionKind::Flag;
use crate::options::defaulted;
use crate::rows::{Field, Rows, at_once, one_count};
use crate::search::Search;
use crate::view::{View, Way};
use crate::wcc;
use crate::weights::Weights;

pub const STATS: Definition = Definition {
    name: "stats",
    summary: "One map. `degrees` says how many vertices have each degree. The diameter is exact, and the greatest of any component. Ignores directions.",
    options: &[
        &[defaulted("diameter", Flag, Boolean(true), "`false` skips the diameter.")],
        View::OPTIONS,
    ],
    columns: &[
        ("vertices", Holds::Counts),
        ("edges", Holds::Counts),
        ("degrees", Holds::Objects),
        ("components", Holds::Counts),
        ("largestComponent", Holds::Counts),
        ("diameter", Holds::Objects),
    ],
    start: Some(start),
};

fn start(call: &Call) -> Result<Box<dyn Rows>> {
    let view = call.undirected_view()?;
    let wants_diameter = call.options.value("diameter");
    let budget = view.cpu.budget();
    let roots = wcc::roots(&view)?;
    let mut by_degree = BTreeMap::<u64, u64>::new();
    for vertex in view.vertices() {
        *by_degree.entry(view.degree(vertex) as u64).or_default() += 1;
    }
    let mut members = Scratch::new(budget);
    view.vertices().try_for_each(|vertex| members.push(vertex))?;
    members.sort_unstable_by_key(|&vertex| roots[vertex as usize]);
    let components = || members.chunk_by(|&a, &b| roots[a as usize] == roots[b as usize]);
    let long = |count: u64| Object::from(outrigger_object::Number::long(count as i64));
    let degrees = by_degree
        .iter()
        .map(|(&degree, &count)| call.scene.entry(long(degree), long(count)))
        .collect::<Result<_>>()?;
    let diameter =
        if wants_diameter { long(diameter(&view, components())?.into()) } else { Object::Null };
    at_once(vec![
        one_count(budget, members.len() as u64)?,
        one_count(budget, by_degree.iter().map(|(degree, count)| degree * count).sum::<u64>() / 2)?,
        Field::Objects(vec![call.scene.nest(Form::Map, degrees, None)?]),
        one_count(budget, components().count() as u64)?,
        one_count(budget, components().map(<[_]>::len).max().unwrap_or(0) as u64)?,
        Field::Objects(vec![diameter]),
    ])
}

/// The greatest of any component.
fn diameter<'a>(view: &View, components: impl Iterator<Item = &'a [u32]>) -> Result<u32> {
    let mut search = Search::new(view, true)?;
    let mut diameter = 0;
    for members in components {
        // Each vertex that might have a greater eccentricity, and the bounds of that.
        let mut open = Scratch::collect(
            view.cpu.budget(),
            members.iter().map(|&vertex| [vertex, 0, members.len() as u32 - 1]),
        )?;
        for turn in 0.. {
            let open_ones = open.iter().filter(|[.., most]| *most > diameter);
            // Central vertices tighten the bounds, and remote ones raise the diameter.
            let rank = |&&[vertex, least, most]: &&[u32; 3]| {
                (if turn % 2 == 0 { !least } else { most }, view.width(Way::Forward, vertex))
            };
            let Some(&[from, ..]) = open_ones.max_by_key(rank) else { break };
            search.run(view, Way::Forward, &Weights::default(), &[from], f64::MAX)?;
            let eccentricity = search.settled.last().map_or(0, |&last| search.cost(last) as u32);
            diameter = diameter.max(eccentricity);
            for [vertex, least, most] in open.iter_mut() {
                let hops = search.cost(*vertex) as u32;
                *least = hops.max(eccentricity - hops).max(*least);
                *most = (eccentricity + hops).min(*most);
            }
        }
    }
    Ok(diameter)
}

#[test]
fn the_figures_follow_from_the_distances() {
    crate::testing::verify("stats", |case| {
        let arcs = case.undirected().arcs;
        let hops = case.undirected().distances(|_| 1.0);
        let sizes =
            Vec::from_iter(case.vertices.iter().map(|&vertex| {
                hops[vertex].iter().filter(|count| count.is_finite()).count() as f64
            }));
        let mut degrees = BTreeMap::<usize, f64>::new();
        case.vertices.iter().for_each(|&vertex| {
            *degrees.entry(arcs.iter().filter(|arc| arc.0 == vertex).count()).or_default() += 1.0
        });
        let mut row = vec![sizes.len() as f64, arcs.len() as f64 / 2.0];
        row.extend(degrees.into_iter().flat_map(|(degree, count)| [degree as f64, count]));
        row.extend([
            sizes.iter().map(|size| 1.0 / size).sum(),
            sizes.iter().copied().fold(0.0, f64::max),
        ]);
        row.push(
            hops.iter().flatten().copied().filter(|count| count.is_finite()).fold(0.0, f64::max),
        );
        (vec![], vec![row])
    });
}
