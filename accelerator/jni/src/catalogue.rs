//! The services, as the plugin needs to know them.

use outrigger_algorithms::{Definition, OptionKind, SERVICES, VECTOR_SERVICES};
use outrigger_proto::{Catalogue, catalogue::Naming};

pub fn catalogue() -> Catalogue {
    let names = |services: &[Definition]| services.iter().map(|it| it.name.to_owned()).collect();
    let options = SERVICES.iter().flat_map(Definition::options);
    let options = options.filter_map(|it| Some((it.name.to_owned(), naming(it.kind)?.into())));
    Catalogue {
        on_graph: names(SERVICES),
        on_vectors: names(VECTOR_SERVICES),
        element_options: options.collect(),
    }
}

fn naming(kind: OptionKind) -> Option<Naming> {
    match kind {
        OptionKind::Vertices => Some(Naming::Vertices),
        OptionKind::VertexPairs => Some(Naming::VertexPairs),
        OptionKind::Edges => Some(Naming::Edges),
        OptionKind::WeightedEdges => Some(Naming::WeightedEdges),
        OptionKind::VertexSelection | OptionKind::EdgeSelection => Some(Naming::Selection),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_option_names_elements_alike_in_every_service() {
        let by_name = catalogue().element_options;
        assert_eq!(by_name["pairs"], Naming::VertexPairs.into());
        for option in SERVICES.iter().flat_map(Definition::options) {
            let naming = naming(option.kind).map(i32::from);
            assert_eq!(by_name.get(option.name).copied(), naming, "{}", option.name);
        }
    }
}
