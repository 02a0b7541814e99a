//! A small group that acts on the rows of a [`Descent`](super::Descent), which then needs only one
//! vector of each orbit, and one inequality of each.
//!
//! The vectors are made of a narrow matrix `Y`: that of row `x` is `Y[a(x)]` for each element `a` in
//! turn, side by side. An element only reorders the columns, so it keeps all inner products. Every
//! invariant `X` has this form, if `Y` is wide enough.

use super::{Block, LANES};

#[derive(Clone, Debug)]
pub(crate) struct Action {
    /// The number of elements.
    pub order: usize,
    /// The columns of `Y`: a power of two from 4 to 32.
    pub width: usize,
    /// For each row, its images under all elements. The identity comes first.
    images: Vec<u16>,
    /// The least row of each orbit, and the orbit's size.
    pub orbits: Vec<(usize, usize)>,
    /// The orbit of each row.
    pub orbit_of: Vec<usize>,
}

/// Calls a function that is generic over the columns of `Y`.
macro_rules! with_width {
    ($action:expr, $function:ident($($argument:expr),*)) => {
        match $action.width {
            4 => $action.$function::<4>($($argument),*),
            8 => $action.$function::<8>($($argument),*),
            16 => $action.$function::<16>($($argument),*),
            _ => $action.$function::<32>($($argument),*),
        }
    };
}

impl Action {
    /// The least and the most columns of `Y`, and the most of the vectors.
    pub const NARROWEST: usize = 4;
    pub const WIDEST: usize = 32;
    pub const MAX_RANK: usize = 2 * Block::MAX_RANK;

    /// `image(a, x)` is that of row `x` under element `a`, of which 0 is the identity. The vectors get
    /// at most `rank` columns, or the least for each element if that is more.
    pub fn new(
        rows: usize,
        order: usize,
        rank: usize,
        image: impl Fn(usize, usize) -> usize,
    ) -> Self {
        let image = &image;
        let images = (0..rows).flat_map(|x| (0..order).map(move |a| image(a, x) as u16)).collect();
        let width =
            [16, 8].into_iter().find(|width| width * order <= rank).unwrap_or(Self::NARROWEST);
        let mut action = Self { order, width, images, orbits: Vec::new(), orbit_of: vec![0; rows] };
        for x in 0..rows {
            let least = action.images(x).iter().min().map_or(x, |&least| least.into());
            if least == x {
                action.orbit_of[x] = action.orbits.len();
                action.orbits.push((x, 0));
            }
            action.orbit_of[x] = action.orbit_of[least];
            action.orbits[action.orbit_of[x]].1 += 1;
        }
        action
    }

    pub fn rows(&self) -> usize {
        self.orbit_of.len()
    }

    /// The same with twice the columns, if there is room for them.
    pub fn widened(&self) -> Option<Self> {
        let width = 2 * self.width;
        (width <= Self::WIDEST && width * self.order <= Self::MAX_RANK)
            .then(|| Self { width, ..self.clone() })
    }

    /// The vectors' columns, padded to a number that the kernels take.
    pub fn columns(&self) -> usize {
        let used = self.width * self.order;
        used.next_multiple_of(if used > Block::MAX_RANK { 4 * LANES } else { LANES })
    }

    #[inline(always)]
    pub fn images(&self, row: usize) -> &[u16] {
        &self.images[row * self.order..][..self.order]
    }

    /// The vectors of the orbits' least rows, from `Y`.
    pub fn gather(&self, narrow: &[f32]) -> Block {
        let mut vectors = Block::zeros(self.orbits.len(), self.columns());
        for (orbit, &(row, _)) in self.orbits.iter().enumerate() {
            for (part, &x) in vectors.row_mut(orbit).chunks_mut(self.width).zip(self.images(row)) {
                part.copy_from_slice(&narrow[usize::from(x) * self.width..][..self.width]);
            }
        }
        vectors
    }

    /// From the vectors of the orbits, makes `Y` and the vectors of all rows.
    #[inline(always)]
    pub fn expand(&self, vectors: &[f32], narrow: &mut Vec<f32>, all: &mut [f32]) {
        narrow.resize(self.rows() * self.width, 0.0);
        with_width!(self, expand_as(vectors, narrow, all));
    }

    #[inline(always)]
    fn expand_as<const K: usize>(&self, vectors: &[f32], narrow: &mut [f32], all: &mut [f32]) {
        let narrow = narrow.as_chunks_mut::<K>().0;
        for (vector, &(row, _)) in vectors.chunks_exact(self.columns()).zip(&self.orbits) {
            for (part, &x) in vector.as_chunks().0.iter().zip(self.images(row)) {
                narrow[usize::from(x)] = *part;
            }
        }
        for (row, vector) in all.chunks_exact_mut(self.columns()).enumerate() {
            for (part, &x) in vector.as_chunks_mut().0.iter_mut().zip(self.images(row)) {
                *part = narrow[usize::from(x)];
            }
        }
    }

    /// Adds to a gradient in the orbits' vectors one in the vectors of all rows, which it clears.
    #[inline(always)]
    pub fn fold(&self, all: &mut [f32], narrow: &mut [f32], gradient: &mut [f32]) {
        narrow.fill(0.0);
        with_width!(self, fold_as(all, narrow, gradient));
    }

    #[inline(always)]
    fn fold_as<const K: usize>(&self, all: &mut [f32], narrow: &mut [f32], gradient: &mut [f32]) {
        let narrow = narrow.as_chunks_mut::<K>().0;
        for (row, vector) in all.chunks_exact_mut(self.columns()).enumerate() {
            for (part, &x) in vector.as_chunks::<K>().0.iter().zip(self.images(row)) {
                let sum = &mut narrow[usize::from(x)];
                *sum = std::array::from_fn(|c| sum[c] + part[c]);
            }
            vector.fill(0.0);
        }
        for (vector, &(row, size)) in gradient.chunks_exact_mut(self.columns()).zip(&self.orbits) {
            // In a short orbit, each row of `Y` stands in several places.
            let share = size as f32 / self.order as f32;
            for (part, &x) in vector.as_chunks_mut::<K>().0.iter_mut().zip(self.images(row)) {
                *part = std::array::from_fn(|c| part[c] + share * narrow[usize::from(x)][c]);
            }
        }
    }

    /// The mean of a vector's images is the same in each of its parts. This adds its `width` coordinates,
    /// in an orthonormal basis of such vectors.
    #[inline]
    pub fn project(&self, vector: &[f32], coordinates: &mut [f32]) {
        let scale = (self.order as f32).sqrt().recip();
        for part in vector.chunks_exact(self.width).take(self.order) {
            coordinates.iter_mut().zip(part).for_each(|(sum, entry)| *sum += scale * entry);
        }
    }

    /// Writes the vector that has these coordinates, but for its padding.
    #[inline]
    pub fn embed(&self, coordinates: &[f32], vector: &mut [f32]) {
        let scale = (self.order as f32).sqrt().recip();
        for part in vector.chunks_exact_mut(self.width).take(self.order) {
            part.iter_mut()
                .zip(coordinates)
                .for_each(|(entry, coordinate)| *entry = scale * coordinate);
        }
    }
}
