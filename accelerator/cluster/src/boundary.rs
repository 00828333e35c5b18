//! Moves a word for each mirror, between it and its vertex. Both workers list their boundary in the
//! same order, so the words travel without their rows.

use outrigger_engine::Result;
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use crate::mesh::Mesh;
use crate::partition::Partition;

/// A word that can cross a boundary.
pub trait Unsigned: Copy + Default + Into<u64> + TryFrom<u64> {}

impl<T: Copy + Default + Into<u64> + TryFrom<u64>> Unsigned for T {}

impl Partition {
    /// Adds the word of each mirror to that of its vertex. `words` are by row.
    pub fn add_to_owners<T: Unsigned>(
        &self,
        mesh: &mut Mesh,
        words: &mut [T],
        add: impl Fn(T, T) -> T,
    ) -> Result<()> {
        let (owned, mirrors) = words.split_at_mut(self.owned as usize);
        self.add_mirrors(mesh, owned, mirrors, add)
    }

    /// Likewise, where the words of the `mirrors` lie apart from those of its `owned` vertices.
    pub fn add_mirrors<T: Unsigned>(
        &self,
        mesh: &mut Mesh,
        owned: &mut [T],
        mirrors: &[T],
        add: impl Fn(T, T) -> T,
    ) -> Result<()> {
        let place = |row: u32| (row - self.owned) as usize;
        let sent =
            self.mirrors.iter().map(|rows| Words::of(&mirrors[place(rows.start)..place(rows.end)]));
        for (rows, arrived) in self.mirrored.iter().zip(mesh.exchange(sent)?) {
            arrived.each(|at, word| owned[rows[at] as usize] = add(owned[rows[at] as usize], word));
        }
        Ok(())
    }

    /// Gives each mirror the word of its vertex.
    pub fn copy_to_mirrors<T: Unsigned>(&self, mesh: &mut Mesh, words: &mut [T]) -> Result<()> {
        let words_at =
            |rows: &Vec<u32>| Vec::from_iter(rows.iter().map(|&row| words[row as usize]));
        let sent = self.mirrored.iter().map(|rows| Words::of(&words_at(rows)));
        for (rows, arrived) in self.mirrors.iter().zip(mesh.exchange(sent)?) {
            arrived.each(|at, word| words[rows.start as usize + at] = word);
        }
        Ok(())
    }
}

/// Words in transit, each cut to as many bytes as the greatest needs.
#[derive(Deserialize, Serialize)]
struct Words {
    width: u8,
    bytes: ByteBuf,
}

impl Words {
    fn of<T: Unsigned>(words: &[T]) -> Self {
        fn cut<const WIDTH: usize>(words: &[impl Unsigned]) -> Words {
            let cut = Vec::from_iter(words.iter().map(|word| {
                std::array::from_fn::<u8, WIDTH, _>(|at| (*word).into().to_le_bytes()[at])
            }));
            Words { width: WIDTH as u8, bytes: cut.into_flattened().into() }
        }
        match words.iter().fold(0, |all, &word| all | word.into()) {
            ..=0xff => cut::<1>(words),
            0x100..=0xffff => cut::<2>(words),
            0x1_0000..=0xffff_ffff => cut::<4>(words),
            _ => cut::<8>(words),
        }
    }

    /// `T` is the type that they were sent as.
    fn each<T: Unsigned>(&self, mut visit: impl FnMut(usize, T)) {
        fn widen<const WIDTH: usize>(bytes: &[u8], mut visit: impl FnMut(usize, u64)) {
            for (at, cut) in bytes.as_chunks::<WIDTH>().0.iter().enumerate() {
                let bytes = std::array::from_fn(|byte| cut.get(byte).copied().unwrap_or(0));
                visit(at, u64::from_le_bytes(bytes));
            }
        }
        let visit = |at, word| visit(at, T::try_from(word).unwrap_or_default());
        match self.width {
            1 => widen::<1>(&self.bytes, visit),
            2 => widen::<2>(&self.bytes, visit),
            4 => widen::<4>(&self.bytes, visit),
            _ => widen::<8>(&self.bytes, visit),
        }
    }
}

#[test]
fn words_travel_in_the_fewest_bytes_and_arrive_whole() {
    for (greatest, width) in [(0xff, 1), (0x100, 2), (0x1_0000, 4), (0xffff_ffff, 4), (u64::MAX, 8)]
    {
        let words = Words::of(&[3, greatest, 0]);
        assert_eq!(words.bytes.len(), 3 * width);
        let mut arrived = Vec::new();
        words.each(|at, word: u64| arrived.push((at, word)));
        assert_eq!(arrived, [(0, 3), (1, greatest), (2, 0)]);
    }
}
