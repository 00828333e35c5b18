//! Disjoint sets of vertices. A vertex's parent is never after it, so a set's root is its least member.

use outrigger_kernels::{Budget, Result, Scratch};

/// By vertex, its parent.
pub struct Forest(Scratch<u32>);

impl Forest {
    /// Each of `len` vertices alone.
    pub fn new(budget: &Budget, len: usize) -> Result<Self> {
        Scratch::collect(budget, 0..len as u32).map(Self)
    }

    /// Halves the path on its way.
    #[inline]
    pub fn root(&mut self, mut vertex: u32) -> u32 {
        let parents = &mut *self.0;
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex
    }

    /// Makes one set of theirs.
    #[inline]
    pub fn join(&mut self, a: u32, b: u32) {
        if self.0[a as usize] != self.0[b as usize] {
            let a = self.root(a);
            let b = self.root(b);
            self.0[a.max(b) as usize] = a.min(b);
        }
    }

    /// Makes each parent a root.
    pub fn flatten(&mut self) {
        let parents = &mut *self.0;
        (0..parents.len()).for_each(|vertex| parents[vertex] = parents[parents[vertex] as usize]);
    }

    /// By vertex, its root.
    pub fn into_roots(mut self) -> Scratch<u32> {
        self.flatten();
        self.0
    }
}
