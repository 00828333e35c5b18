//! What is expected of the traversers between two stages.

use outrigger_graph::Side;
use outrigger_kernels::Ranges;
use outrigger_proto::Element;

use super::sample::Sample;

#[derive(Clone, Default)]
pub struct Stream {
    /// The total bulk.
    pub walks: f64,
    /// The traversers that carry it.
    pub rows: f64,
    pub element: Option<Element>,
    /// What the last hop followed, and the share of those edges that it took.
    pub came_by: Vec<Side>,
    pub edge_share: f64,
    /// The labels that the vertices may have, once a filter has said.
    pub labels: Option<Ranges>,
    /// The vertices have an edge of each of these.
    pub has_edges: Vec<Vec<Side>>,
    pub sample: Option<Sample>,
    /// The sample as it was before the last hop, while nothing else has happened since.
    pub before_hop: Option<Sample>,
}

impl Stream {
    pub fn of(rows: f64, element: Option<Element>) -> Self {
        Self { walks: rows, rows, element, ..Self::default() }
    }

    pub fn scale(&mut self, share: f64) {
        self.walks *= share;
        self.rows *= share.min(1.0);
        self.sample.iter_mut().for_each(|sample| sample.scale(share));
        self.before_hop = None;
    }

    /// Takes the sample's word. One that has run dry only says that there is little.
    pub fn believe(&mut self, sample: Sample) {
        let total = sample.total();
        if total > 0.0 || sample.is_exact {
            self.walks = total;
            self.rows = self.rows.min(total);
            self.sample = Some(sample);
        } else {
            self.walks = self.walks.min(sample.resolution);
            self.rows = self.rows.min(self.walks);
            self.sample = None;
        }
    }
}

pub fn union(streams: &[Stream]) -> Stream {
    let element = streams.first().and_then(|first| first.element);
    let element = element.filter(|_| streams.iter().all(|stream| stream.element == element));
    let rows = streams.iter().map(|stream| stream.rows).sum();
    Stream { rows, ..Stream::of(streams.iter().map(|stream| stream.walks).sum(), element) }
}
