use outrigger_kernels::{Budget, Scratch};

use crate::{Embeddings, EmbeddingsBuilder, NO_ROW};

fn build(budget: &Budget, earlier: Option<&Embeddings>, rows: &[Option<Vec<f32>>]) -> Embeddings {
    let mut builder = EmbeddingsBuilder::new(budget, earlier, 0).unwrap();
    rows.iter().for_each(|row| drop(builder.push(row.as_deref()).unwrap()));
    builder.finish().unwrap()
}

#[test]
fn patches_agree_with_a_plain_list_and_memory_stays_bounded() {
    let budget = Budget::new("test", usize::MAX);
    let mut random = fastrand::Rng::with_seed(9);
    let mut vector = |n: u8| (n > 0).then(|| vec![f32::from(random.u8(..3)); 3]);
    let mut plain = Vec::from_iter((0..200).map(|row| vector(row % 5)));
    let mut embeddings = build(&budget, None, &plain);
    for round in 0..300 {
        let gone = round * 7 % 200;
        let changed = round * 13 % 199;
        let origins = (0..200).filter(|&row| row != gone).chain([NO_ROW]).collect::<Vec<_>>();
        let rows = [vector(round as u8 % 4), vector(round as u8 % 7)];
        plain.remove(gone as usize);
        plain.push(rows[1].clone());
        plain[changed as usize] = rows[0].clone();
        let delta = build(&budget, Some(&embeddings), &rows);
        let origins = Scratch::collect(&budget, origins.into_iter()).unwrap();
        embeddings = embeddings.patch(&budget, origins, &[changed, 199], Some(&delta)).unwrap();
        let vectors = embeddings.vectors("e").unwrap();
        assert_eq!(Vec::from_iter((0..200).map(|row| vectors.get(row).map(Vec::from))), plain);
        assert!(embeddings.bytes() <= 4 * 200 + embeddings.count() * 12 * 9 / 8);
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
        let origins = Scratch::collect(&budget, 0..2).unwrap();
        let mended = flawed.patch(&budget, origins, &[1], Some(&mended)).unwrap();
        assert_eq!(mended.vectors("e").unwrap().get(1), Some(&[3.0, 4.0][..]));
    }
}
