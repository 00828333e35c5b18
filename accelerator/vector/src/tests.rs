use outrigger_kernels::{Budget, background};

use crate::{Embeddings, EmbeddingsBuilder};

fn build(budget: &Budget, earlier: Option<&Embeddings>, rows: &[Option<Vec<f32>>]) -> Embeddings {
    let mut builder = EmbeddingsBuilder::new(budget, earlier, 0).unwrap();
    rows.iter().for_each(|row| drop(builder.push(row.as_deref()).unwrap()));
    builder.finish().unwrap()
}

fn all(embeddings: &Embeddings) -> Vec<Option<Vec<f32>>> {
    let vectors = embeddings.vectors("e").unwrap();
    Vec::from_iter((0..vectors.numbers.len() as u32).map(|row| vectors.get(row).map(Vec::from)))
}

/// The short vectors are compacted by deltas, and the long ones in the background.
#[test]
fn patches_agree_with_a_plain_list_and_memory_stays_bounded() {
    let budget = Budget::new("test", usize::MAX);
    for (seed, dimension) in [(1, 3), (2, 64), (3, 64)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let vector = |n: u8| (n > 0).then(|| vec![f32::from(n); dimension]);
        let mut plain = Vec::from_iter((0..600).map(|_| vector(random.u8(..5))));
        let mut embeddings = build(&budget, None, &plain);
        let mut earlier = (embeddings.clone(), plain.clone());
        let mut has_waited = false;
        for round in 0..400 {
            let len = plain.len() as u32;
            let gone = random.u32(..len);
            let changed = (gone + random.u32(1..len)) % len;
            let rows = [vector(random.u8(..9)), vector(random.u8(..3))];
            plain[gone as usize] = None;
            plain[changed as usize] = rows[0].clone();
            plain.push(rows[1].clone());
            let delta = build(&budget, Some(&embeddings), &rows);
            embeddings = embeddings
                .patch(&budget, plain.len(), &[changed, len], &[gone], Some(&delta))
                .unwrap();
            assert_eq!(embeddings.count(), plain.iter().flatten().count());
            assert!(embeddings.bytes() <= 5 * plain.len() + embeddings.count() * dimension * 5);
            has_waited |= embeddings.compaction.is_some();
            if round % 8 == 0 {
                background::wait();
                assert!(all(&embeddings) == plain && all(&earlier.0) == earlier.1, "seed {seed}");
                earlier = (embeddings.clone(), plain.clone());
            }
        }
        assert_eq!(has_waited, dimension == 64);
    }
}

#[test]
fn a_flaw_lasts_as_long_as_its_row() {
    let budget = Budget::new("test", usize::MAX);
    for (bad, cause) in [
        (vec![1.0], "dimension 1"),
        (vec![f32::NAN, 1.0], "NaN"),
        (vec![f32::INFINITY, 1.0], "beyond"),
        (vec![], "not a list"),
    ] {
        let flawed = build(&budget, None, &[Some(vec![1.0, 2.0]), Some(bad)]);
        assert!(flawed.vectors("e").err().unwrap().to_string().contains(cause));
        let mended = build(&budget, Some(&flawed), &[Some(vec![3.0, 4.0])]);
        let mended = flawed.patch(&budget, 2, &[1], &[], Some(&mended)).unwrap();
        assert_eq!(mended.vectors("e").unwrap().get(1), Some(&[3.0, 4.0][..]));
    }
}
