//! The part of the history that each stage reads.

use crate::expression::{ArgumentValue, Operand};
use crate::slot::{Saved, Slot, Slots};
use crate::stage::Stage;

impl Stage {
    /// What it reads itself. Its children may read more.
    pub(crate) fn slots_read(&self) -> Slots {
        use Stage::*;

        let mut read = Slots::default();
        let Slots { last, every } = &mut read;
        match self {
            Load(slot) | Close { slot, .. } | Group { slot, .. } => last.extend([slot]),
            OtherEnd => last.extend([Slot::HOP_START]),
            Compare(compare) => last.extend(compare.operands.iter().filter_map(Operand::slot)),
            Sort { keys, .. } => last.extend(keys.iter().filter_map(|key| key.operand.slot())),
            GroupCount(by) => last.extend(by.slot()),
            DedupSlots(entries) => last.extend(entries.iter().copied().flat_map(Saved::slots)),
            Store(store) => last.extend(store.by.into_iter().flat_map(Saved::slots)),
            Sample { weight, .. } => last.extend(weight),
            Apply(apply) => {
                for argument in &apply.arguments {
                    last.extend(argument.presence);
                    if let ArgumentValue::Saved(slot) = argument.value {
                        last.insert(slot);
                    }
                }
            }
            LoadAll(slot) => every.extend([slot]),
            SimplePath(_) | MapPath(_) => every.extend([Slot::PATH]),
            MakePath(labels) => every.extend(labels.keys().chain([&Slot::PATH])),
            Scan(..) | Service(..) | Join(..) | Hop { .. } | Ends { .. } | Constant { .. } => {}
            Recall { .. } | Within { .. } | Scope { .. } | Union { .. } => {}
            Cross(_)
            | Inject(_)
            | Filter(_)
            | Values(_)
            | EachValue { .. }
            | Merge(_)
            | Barrier(_)
            | Range(_)
            | AtMost(_)
            | Reduce(_)
            | SortMap(_)
            | Save(_)
            | Keep(_)
            | Loops
            | Like(_)
            | Embedded(_)
            | Unorder
            | Box
            | Unbox(_)
            | ReduceBoxed(_)
            | Unfold(_)
            | Fold(_)
            | Tail(_)
            | Coin(_)
            | Repeat(_)
            | Hold => {}
        }
        read
    }
}
