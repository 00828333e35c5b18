//! The names of stages in profiles and in the files of cases. They show no slot and no constant of a predicate.

use std::fmt;

use outrigger_graph::Source;

use crate::stage::{Access, Merge, Role, Stage};

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scan(element, Access::Whole) => write!(f, "Scan({element:?})"),
            Self::Scan(element, Access::Chunks) => write!(f, "ChunkedScan({element:?})"),
            Self::Scan(element, Access::Index(_)) => write!(f, "IndexedScan({element:?})"),
            Self::Join(role, _) => write!(f, "Join({role:?})"),
            Self::Service(service, _) => write!(f, "Service({})", service.name),
            Self::Filter(filter) => match filter.attribute.source() {
                Some(Source::Property(key)) => write!(f, "Filter({key})"),
                _ => write!(f, "Filter"),
            },
            Self::Hop { hop, edge_filters, arrival } => {
                let edges = if hop.to_edges { "E" } else { "" };
                let filtered = if edge_filters.is_empty() { "" } else { ",Filtered" };
                write!(f, "Hop({:?}{edges}{filtered},{arrival:?})", hop.direction)
            }
            Self::Ends { direction, .. } => write!(f, "Ends({direction:?})"),
            Self::EachValue { .. } => write!(f, "EachValue"),
            Self::Values(_) => write!(f, "Values"),
            Self::Merge(Merge::Sum) => write!(f, "Merge"),
            Self::Merge(Merge::First(_)) => write!(f, "Dedup"),
            Self::Barrier(size) => write!(f, "Barrier({size})"),
            Self::Sort { limit: usize::MAX, sorted: true, .. } => write!(f, "Sort"),
            Self::Sort { limit: usize::MAX, .. } => write!(f, "SkippedSort"),
            Self::Sort { limit, sorted: true, .. } => write!(f, "SortedTop({limit})"),
            Self::Sort { limit, .. } => write!(f, "Top({limit})"),
            Self::Range(range) if range.end == u64::MAX => write!(f, "Range({}..)", range.start),
            Self::Range(range) => write!(f, "Range({range:?})"),
            Self::Reduce(reducer) | Self::ReduceBoxed(reducer) => write!(f, "{reducer:?}"),
            Self::AtMost(most) => write!(f, "AtMost({most})"),
            Self::GroupCount(_) => write!(f, "GroupCount"),
            Self::SortMap(_) => write!(f, "SortMap"),
            Self::Save(_) => write!(f, "Save"),
            Self::Load(_) => write!(f, "Load"),
            Self::Keep(_) => write!(f, "Keep"),
            Self::Compare(_) => write!(f, "Compare"),
            Self::SimplePath(_) => write!(f, "SimplePath"),
            Self::MapPath(_) => write!(f, "MapPath"),
            Self::OtherEnd => write!(f, "OtherEnd"),
            Self::Constant { .. } => write!(f, "Constant"),
            Self::Loops => write!(f, "Loops"),
            Self::DedupSlots(_) => write!(f, "Dedup"),
            Self::Store(_) => write!(f, "Store"),
            Self::Recall { .. } => write!(f, "Recall"),
            Self::Cross(element) => write!(f, "Cross({element:?})"),
            Self::Inject(_) => write!(f, "Inject"),
            Self::Close { via: None, .. } => write!(f, "Probe"),
            Self::Close { .. } => write!(f, "Intersect"),
            Self::Group { .. } => write!(f, "Group"),
            Self::Like(_) => write!(f, "Like"),
            Self::Embedded(service) => write!(f, "Service({})", service.name),
            Self::Unorder => write!(f, "Unorder"),
            Self::Box => write!(f, "Box"),
            Self::Unbox(_) => write!(f, "Unbox"),
            Self::Apply(apply) => write!(f, "Apply({:?})", apply.function.name),
            Self::Unfold(_) => write!(f, "Unfold"),
            Self::Fold(_) => write!(f, "Fold"),
            Self::MakePath(_) => write!(f, "MakePath"),
            Self::LoadAll(_) => write!(f, "LoadAll"),
            Self::Tail(count) => write!(f, "Tail({count})"),
            Self::Sample { .. } => write!(f, "Sample"),
            Self::Coin(_) => write!(f, "Coin"),
            Self::Within { .. } => write!(f, "Within"),
            Self::Scope { role: Role::Test(_), .. } => write!(f, "Test"),
            Self::Scope { role: Role::Each, .. } => write!(f, "Each"),
            Self::Scope { role: Role::Assign(_), .. } => write!(f, "Assign"),
            Self::Union { .. } => write!(f, "Union"),
            Self::Repeat(_) => write!(f, "Repeat"),
            Self::Hold => write!(f, "Hold"),
        }?;
        self.children().into_iter().try_for_each(|child| {
            write!(f, "[{}]", child.iter().map(Self::to_string).collect::<Vec<_>>().join(" "))
        })
    }
}
