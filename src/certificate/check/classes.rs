//! The classes of vertices that a path's merges tie together: a signed union-find that can undo.

pub(super) struct Classes {
    /// Each vertex's parent, itself at a root, and whether the two lie on opposite sides.
    links: Vec<(u32, bool)>,
    /// The vertices under each one. Hanging the smaller tree under the larger keeps paths short.
    members: Vec<u32>,
    /// The former roots, in the order of their merging.
    trail: Vec<u32>,
}

/// A vertex's class, and whether it lies opposite to that class's smallest vertex.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub class: usize,
    pub flipped: bool,
}

impl Place {
    pub fn sign(self) -> i64 {
        if self.flipped { -1 } else { 1 }
    }
}

impl Classes {
    pub fn new(vertices: usize) -> Self {
        let links = (0..vertices as u32).map(|v| (v, false)).collect();
        Self { links, members: vec![1; vertices], trail: Vec::new() }
    }

    pub fn count(&self) -> usize {
        self.links.len() - self.trail.len()
    }

    /// The root of `v`'s class, and whether `v` lies opposite to it.
    #[inline]
    pub fn find(&self, mut v: usize) -> (usize, bool) {
        let mut flipped = false;
        while self.links[v].0 as usize != v {
            flipped ^= self.links[v].1;
            v = self.links[v].0 as usize;
        }
        (v, flipped)
    }

    pub fn is_alone(&self, v: usize) -> bool {
        self.members[self.find(v).0] == 1
    }

    /// False if no cut respects this merge and the earlier ones.
    pub fn merge(&mut self, u: usize, v: usize, opposite: bool) -> bool {
        let ((u, u_flipped), (v, v_flipped)) = (self.find(u), self.find(v));
        let opposite = opposite ^ u_flipped ^ v_flipped;
        if u == v {
            return !opposite;
        }
        let (small, large) = if self.members[u] < self.members[v] { (u, v) } else { (v, u) };
        self.links[small] = (large as u32, opposite);
        self.members[large] += self.members[small];
        self.trail.push(small as u32);
        true
    }

    /// Undoes the latest merges until there are `count` classes again.
    pub fn restore(&mut self, count: usize) {
        for small in self.trail.drain(self.links.len() - count..).rev() {
            let (large, _) = std::mem::replace(&mut self.links[small as usize], (small, false));
            self.members[large as usize] -= self.members[small as usize];
        }
    }

    /// Every vertex's place, with the classes numbered in the order of their smallest vertices.
    pub fn places(&self) -> Vec<Place> {
        let mut of_root = vec![None; self.links.len()];
        let mut count = 0;
        let place = |v| {
            let (root, flipped) = self.find(v);
            let root = of_root[root].get_or_insert_with(|| {
                count += 1;
                Place { class: count - 1, flipped }
            });
            Place { class: root.class, flipped: flipped ^ root.flipped }
        };
        (0..self.links.len()).map(place).collect()
    }
}
