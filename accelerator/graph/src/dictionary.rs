//! The distinct strings of a column, and their order, which is Java's: by UTF-16 unit.

use std::cmp::Ordering;

use outrigger_kernels::{Array, Budget, Result, Scratch};

use crate::Order;
use crate::order::Admission;

/// Strings end to end, charged to a budget.
#[derive(Debug)]
pub struct Texts {
    pub(crate) bytes: Scratch<u8>,
    pub(crate) ends: Scratch<usize>,
}

impl Texts {
    /// No strings.
    pub fn new(budget: &Budget) -> Self {
        Self { bytes: Scratch::new(budget), ends: Scratch::new(budget) }
    }

    /// Appends one.
    pub fn push(&mut self, text: &str) -> Result<()> {
        self.bytes.extend(text.bytes())?;
        self.ends.push(self.bytes.len())
    }

    pub(crate) fn bytes_of(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.bytes[start..self.ends[index]]
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.ends.len()
    }

    /// One of them.
    pub fn get(&self, index: usize) -> &str {
        str::from_utf8(self.bytes_of(index)).expect("only whole strings are pushed")
    }
}

/// Distinct strings. Each keeps its code as others are appended, and [`order`](Self::order) compares the codes.
#[derive(Debug)]
pub struct Dictionary {
    bytes: Array<u8>,
    ends: Array<usize>,
    order: Order,
    longest: usize,
}

impl Dictionary {
    /// The dictionary of `texts`, coded by rank, and the code that each of them has in it.
    pub fn new(budget: &Budget, texts: &Texts) -> Result<(Self, Scratch<u32>)> {
        let mut order = Scratch::collect(budget, 0..texts.ends.len() as u32)?;
        let bytes_of = |index: &u32| texts.bytes_of(*index as usize);
        // The stable sort takes sorted runs as they are, as where dictionaries are joined.
        let _merge_space = budget.reserve(size_of_val(&*order))?;
        order.sort_by(|a, b| compare_utf8_as_utf16(bytes_of(a), bytes_of(b)));
        let mut firsts = Scratch::new(budget);
        let mut codes = Scratch::zeroed(budget, order.len())?;
        for equal in order.chunk_by(|a, b| bytes_of(a) == bytes_of(b)) {
            equal.iter().for_each(|&index| codes[index as usize] = firsts.len() as u32);
            firsts.push(equal[0])?;
        }
        Ok((Self::collect(budget, firsts.iter().map(bytes_of))?, codes))
    }

    /// Of whole, distinct strings that ascend. It has room for more.
    fn collect<'a>(
        budget: &Budget,
        texts: impl ExactSizeIterator<Item = &'a [u8]> + Clone,
    ) -> Result<Self> {
        let mut bytes = Scratch::with_room(budget, texts.clone().map(<[u8]>::len).sum())?;
        let mut ends = Scratch::with_room(budget, texts.len())?;
        for text in texts {
            bytes.extend(text.iter().copied())?;
            ends.push(bytes.len())?;
        }
        Ok(Self::of_sorted(Texts { bytes, ends }))
    }

    /// Of the strings with these codes, which are in their order.
    pub(crate) fn only(&self, budget: &Budget, codes: &[u32]) -> Result<Self> {
        Self::collect(budget, codes.iter().map(|&code| self.bytes_of(code as usize)))
    }

    pub(crate) fn of_sorted(texts: Texts) -> Self {
        let longest = (0..texts.count()).map(|code| texts.bytes_of(code).len()).max().unwrap_or(0);
        let order = Order::ranks(texts.count());
        Self { bytes: texts.bytes.freeze(), ends: texts.ends.freeze(), order, longest }
    }

    /// The next version, in which those of `texts` that are new have the next codes, in turn. No two of
    /// `texts` are equal.
    pub fn appended(&self, budget: &Budget, texts: &[&str]) -> Result<Self> {
        Ok(self.admit(budget, texts.len(), |index| texts[index])?.0)
    }

    /// Likewise, of the `count` strings that `offered` gives. Also gives the code of each.
    pub(crate) fn admit<'a>(
        &'a self,
        budget: &Budget,
        count: usize,
        offered: impl Fn(usize) -> &'a str,
    ) -> Result<(Self, Scratch<u32>)> {
        let offered = |index| offered(index).as_bytes();
        let held = |code| self.bytes_of(code);
        let Admission { codes, added, order } =
            self.order.admit(budget, held, count, offered, compare_utf8_as_utf16)?;
        let mut bytes = Scratch::new(budget);
        let mut ends = Scratch::with_capacity(budget, added.len())?;
        let mut longest = self.longest;
        for text in added.iter().map(|&index| offered(index as usize)) {
            bytes.extend(text.iter().copied())?;
            ends.push(self.bytes.len() + bytes.len())?;
            longest = longest.max(text.len());
        }
        let bytes = self.bytes.appended(budget, &bytes)?;
        Ok((Self { bytes, ends: self.ends.appended(budget, &ends)?, order, longest }, codes))
    }

    /// The strings end to end, and where each ends.
    pub fn parts(&self) -> (&[u8], &[usize]) {
        (&self.bytes, &self.ends)
    }

    /// The order of the strings.
    pub fn order(&self) -> &Order {
        &self.order
    }

    /// The bytes of its longest string.
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// How many strings there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The string with this code.
    pub fn get(&self, code: usize) -> &str {
        str::from_utf8(self.bytes_of(code)).expect("it holds only whole strings")
    }

    pub(crate) fn bytes_of(&self, code: usize) -> &[u8] {
        let start = code.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.bytes[start..self.ends[code]]
    }

    /// The strings, in order of code.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|code| self.get(code))
    }

    /// The code of `text`, if it is there.
    pub fn find(&self, text: &str) -> Option<usize> {
        self.order.search(|code| compare_utf8_as_utf16(self.bytes_of(code), text.as_bytes())).ok()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bytes.len() + size_of_val(&*self.ends)
    }
}

/// The order of Java's `String.compareTo`: by UTF-16 unit.
pub fn compare_utf16(a: &str, b: &str) -> Ordering {
    compare_utf8_as_utf16(a.as_bytes(), b.as_bytes())
}

fn compare_utf8_as_utf16(a: &[u8], b: &[u8]) -> Ordering {
    // The orders differ in one way: U+E000 to U+FFFF, whose first bytes are EE and EF, come after
    // the surrogate pairs, whose first bytes are F0 to F4.
    let rank = |byte: u8| if matches!(byte, 0xee | 0xef) { byte + 0x10 } else { byte };
    match a.iter().zip(b).find(|(a, b)| a != b) {
        Some((&a, &b)) => rank(a).cmp(&rank(b)),
        None => a.len().cmp(&b.len()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_follow_utf16_order() {
        let words = ["b", "\u{ffff}", "😀", "", "\u{e000}x", "é", "b", "\u{d7ff}", "ba"];
        let budget = Budget::new("test", usize::MAX);
        let mut texts = Texts::new(&budget);
        words.iter().for_each(|word| texts.push(word).unwrap());
        let (dictionary, codes) = Dictionary::new(&budget, &texts).unwrap();

        let mut expected = words.to_vec();
        expected.sort_by(|a, b| a.encode_utf16().cmp(b.encode_utf16()));
        expected.dedup();
        assert_eq!(dictionary.iter().collect::<Vec<_>>(), expected);
        for (word, &code) in words.iter().zip(codes.iter()) {
            assert_eq!(dictionary.find(word), Some(code as usize));
        }
        assert_eq!(dictionary.find("c"), None);

        let longer = dictionary.appended(&budget, &["c", "b", "aa"]).unwrap();
        assert!(longer.iter().eq(expected.into_iter().chain(["c", "aa"])));
        assert_eq!([longer.find("aa"), dictionary.find("aa")], [Some(dictionary.len() + 1), None]);
        let in_order = Vec::from_iter(longer.order().codes().map(|code| longer.get(code)));
        assert_eq!(in_order[..5], ["", "aa", "b", "ba", "c"]);
    }
}
