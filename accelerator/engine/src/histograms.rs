//! What the plugin needs to judge a filter without asking the engine.

use std::collections::HashMap;

use outrigger_graph::{Snapshot, Source};
use outrigger_object::Object;
use outrigger_proto::{Boxed, Element, Histogram};

const MAX_COLUMNS: usize = 256;
const QUANTILES: usize = 32;
const MAX_TEXT_CHARS: usize = 64;

pub fn histograms(snapshot: &Snapshot, element: Element) -> HashMap<String, Histogram> {
    let mut keys = snapshot.table(element).keys();
    keys.sort_unstable();
    let properties =
        keys.into_iter().take(MAX_COLUMNS).map(|key| (key.clone(), Source::Property(key)));
    let histogram = |(key, source): (String, Source)| {
        let codec = &snapshot.column(element, &source)?.values.codec;
        let sample = snapshot.histogram(element, &source)?;
        let boxed = |key| match Object::of(codec, key) {
            Object::Text(text) => {
                Boxed::from(&text.chars().take(MAX_TEXT_CHARS).collect::<String>().as_str().into())
            }
            other => Boxed::from(&other),
        };
        let quantiles = sample
            .quantiles(QUANTILES)
            .filter(|&key| !codec.type_of(key).is_opaque())
            .map(boxed)
            .collect();
        Some((key, Histogram { quantiles, present: sample.present(), distinct: sample.distinct() }))
    };
    properties.chain([("~label".into(), Source::Label)]).filter_map(histogram).collect()
}
