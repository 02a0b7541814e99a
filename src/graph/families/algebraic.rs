//! Families over finite fields: Paley graphs, and the Ramanujan graphs of Lubotzky, Phillips and
//! Sarnak.

use rustc_hash::FxHashMap;

use super::Request;
use crate::{
    error::{Error, Result},
    graph::Graph,
};

fn least_factor(n: usize) -> usize {
    (2..=n.isqrt()).find(|&d| n.is_multiple_of(d)).unwrap_or(n)
}

/// The field of `order` elements. An element's digits in base `prime` are the coefficients of a
/// polynomial.
struct Field {
    prime: usize,
    order: usize,
}

impl Field {
    fn new(order: usize) -> Option<Self> {
        let prime = least_factor(order);
        (prime.pow(order.ilog(prime)) == order).then_some(Self { prime, order })
    }

    /// `a + factor * b`, for a factor in the prime field.
    fn add(&self, mut a: usize, factor: usize, mut b: usize) -> usize {
        let (mut sum, mut place) = (0, 1);
        while place < self.order {
            sum += (a + factor * b) % self.prime * place;
            (a, b, place) = (a / self.prime, b / self.prime, place * self.prime);
        }
        sum
    }

    /// All powers of `x`, modulo the first primitive polynomial `x^k - rest`.
    fn powers(&self) -> Vec<usize> {
        let top = self.order / self.prime;
        let cycle = |rest: usize| {
            let times_x = |&a: &usize| Some(self.add(a % top * self.prime, a / top, rest));
            let later = std::iter::successors(times_x(&1), times_x).take_while(|&a| a != 1);
            std::iter::once(1).chain(later.take(self.order)).collect::<Vec<_>>()
        };
        let primitive = (1..self.order).map(cycle).find(|powers| powers.len() == self.order - 1);
        primitive.expect("every finite field has a primitive polynomial")
    }
}

pub(super) fn paley(request: &Request) -> Result<Graph> {
    let [q] = request.take();
    let Some(field) = Field::new(q).filter(|_| q % 4 == 1) else {
        return Err(Error::Input("paley:Q needs a prime power Q that is 1 modulo 4".into()));
    };
    let squares: Vec<_> = field.powers().into_iter().step_by(2).collect();
    request.by_neighbours(q, |u, found| found.extend(squares.iter().map(|&s| field.add(u, 1, s))))
}

/// The vertices of `lps:P,Q`: the order of PSL(2, q) if `p` is a square modulo `q`, and else that
/// of PGL(2, q).
pub(super) fn lps_order(p: f64, q: f64) -> f64 {
    /// Past this, either group is past the limit on vertices.
    const LARGEST: f64 = 1000.0;
    let is_square = q > LARGEST || (1..q as u32).any(|x| f64::from(x * x) % q == p % q);
    q * (q * q - 1.0) / if is_square { 2.0 } else { 1.0 }
}

/// The `p + 1` integer quaternions of norm `p`, one from each class of associates.
fn quaternions(p: i64) -> Vec<[i64; 4]> {
    let reach = p.isqrt();
    let mut found = Vec::new();
    for a in (0..=reach).filter(|a| (a % 2 == 1) == (p % 4 == 1)) {
        let others = || (-reach..=reach).filter(move |x| (x + a) % 2 != 0);
        for b in others().filter(|&b| a > 0 || b > 0) {
            for c in others() {
                let fits = |d: &i64| a * a + b * b + c * c + d * d == p;
                found.extend(others().filter(fits).map(|d| [a, b, c, d]));
            }
        }
    }
    found
}

/// Vertices are numbered as a breadth-first search from the identity meets them.
pub(super) fn lps(request: &Request) -> Result<Graph> {
    let [p, q] = request.take();
    if p == q || least_factor(p) != p || least_factor(q) != q || q * q <= 4 * p {
        return Err(Error::Input(
            "lps:P,Q needs two different odd primes with Q > 2 sqrt(P)".into(),
        ));
    }
    let q = q as i64;
    let mut pairs = (0..q).flat_map(|x| (0..q).map(move |y| (x, y)));
    let (x, y) = (pairs.find(|(x, y)| (x * x + y * y + 1) % q == 0))
        .expect("-1 is a sum of two squares in every finite field");
    let matrix = |[a, b, c, d]: [i64; 4]| {
        [a + b * x + d * y, c + d * x - b * y, d * x - b * y - c, a - b * x - d * y]
            .map(|entry| entry.rem_euclid(q))
    };
    let generators: Vec<_> = quaternions(p as i64).into_iter().map(matrix).collect();
    let inverses: Vec<_> = (0..q).map(|a| (1..q).find(|b| a * b % q == 1).unwrap_or(0)).collect();
    // A matrix stands for its multiples, and is kept with 1 as its first entry that is not zero.
    let product = |element: [u16; 4], [e, f, g, h]: [i64; 4]| {
        let [a, b, c, d] = element.map(i64::from);
        let entries = [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h].map(|v| v % q);
        let first = if entries[0] == 0 { entries[1] } else { entries[0] };
        entries.map(|entry| (entry * inverses[first as usize] % q) as u16)
    };
    let mut elements = vec![[1, 0, 0, 1]];
    let mut numbers = FxHashMap::from_iter([(elements[0], 0)]);
    request.by_neighbours(lps_order(p as f64, q as f64) as usize, |u, found| {
        for &generator in &generators {
            let next = product(elements[u], generator);
            found.push(*numbers.entry(next).or_insert_with(|| {
                elements.push(next);
                elements.len() - 1
            }));
        }
    })
}
