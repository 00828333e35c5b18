//! The distinct strings of a column, in Java's order: by UTF-16 unit. A string's code is its rank.

use std::cmp::Ordering;

use outrigger_kernels::{Budget, Result, Scratch};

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

/// Distinct strings in Java's order, so that comparing codes compares the strings.
#[derive(Debug)]
pub struct Dictionary {
    pub(crate) texts: Texts,
    longest: usize,
}

impl Dictionary {
    /// The dictionary of `texts`, and the code that each of them has in it.
    pub fn new(budget: &Budget, texts: &Texts) -> Result<(Self, Scratch<u32>)> {
        let mut order = Scratch::collect(budget, 0..texts.ends.len() as u32)?;
        let bytes_of = |index: &u32| texts.bytes_of(*index as usize);
        // The stable sort takes sorted runs as they are, and most of a patched column is one.
        let _merge_space = budget.reserve(size_of_val(&*order))?;
        order.sort_by(|a, b| compare_utf8_as_utf16(bytes_of(a), bytes_of(b)));
        let mut distinct = Texts::new(budget);
        let mut codes = Scratch::zeroed(budget, order.len())?;
        for (code, equal) in order.chunk_by(|a, b| bytes_of(a) == bytes_of(b)).enumerate() {
            distinct.push(texts.get(equal[0] as usize))?;
            equal.iter().for_each(|&index| codes[index as usize] = code as u32);
        }
        distinct.bytes.truncate(distinct.bytes.len())?;
        distinct.ends.truncate(distinct.ends.len())?;
        Ok((Self::of_sorted(distinct), codes))
    }

    pub(crate) fn of_sorted(texts: Texts) -> Self {
        let longest =
            (0..texts.ends.len()).map(|code| texts.bytes_of(code).len()).max().unwrap_or(0);
        Self { texts, longest }
    }

    /// The strings end to end, and where each ends.
    pub fn parts(&self) -> (&[u8], &[usize]) {
        (&self.texts.bytes, &self.texts.ends)
    }

    /// The bytes of its longest string.
    pub fn longest(&self) -> usize {
        self.longest
    }

    /// How many strings there are.
    pub fn len(&self) -> usize {
        self.texts.ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The string with this code.
    pub fn get(&self, code: usize) -> &str {
        self.texts.get(code)
    }

    /// The strings, in order of code.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len()).map(|code| self.get(code))
    }

    /// The code of `text`, if it is there.
    pub fn find(&self, text: &str) -> Option<usize> {
        self.search(text).ok()
    }

    /// The code of `text`, or else that of the next string.
    pub(crate) fn search(&self, text: &str) -> std::result::Result<usize, usize> {
        let mut low = 0;
        let mut high = self.len();
        while low < high {
            let middle = low.midpoint(high);
            match compare_utf16(self.get(middle), text) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(middle),
                Ordering::Greater => high = middle,
            }
        }
        Err(low)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.texts.bytes.len() + size_of_val(&*self.texts.ends)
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
    }
}
