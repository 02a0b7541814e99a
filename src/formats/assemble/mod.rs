//! From listed arcs to a graph: the one place that decides about directions, loops, vertex weights
//! and chains, and whether the weights can be exact.

pub(super) mod directions;
mod notes;

use directions::{Amount, Census, Sorted, key, pair_of};
pub(super) use notes::note_on_row_sums;

use super::{
    Directions, Format, Labels, Loaded, ReadOptions, Weight, Weights, builder::Listing, chain,
    vertex_weights, weights::common_denominator,
};
use crate::{
    error::{Error, Result},
    graph::{AtVertices, Graph, MAX_TOTAL_WEIGHT, Ratio, Real, Weighting},
};

/// A graph as numbers: the edges of a list, or the entries of a matrix with its diagonal.
pub(crate) struct Arcs {
    pub vertices: usize,
    pub labels: Labels,
    pub arcs: Vec<(u32, u32, Weight)>,
    pub vertex_weights: Option<Vec<Weight>>,
}

/// Treats the arcs as it would those of a file.
pub(crate) fn assemble(arcs: Arcs, options: &ReadOptions) -> Result<Loaded> {
    let Arcs { vertices, labels, arcs, vertex_weights } = arcs;
    options.expect_vertices(vertices)?;
    options.check_edges(arcs.len())?;
    if let Some((u, v, _)) = arcs.iter().find(|arc| arc.0.max(arc.1) as usize >= vertices) {
        refuse!("the edge ({u}, {v}) has an end outside the {vertices} vertices, numbered from 0");
    }
    let is_weighted = options.weighting() != Weights::Ignore;
    let listed = Listed {
        vertices,
        labels,
        format: Format::EdgeList,
        listing: Listing::Matrix,
        ends: arcs.iter().map(|arc| (arc.0, arc.1)).collect(),
        weights: is_weighted.then(|| arcs.iter().map(|arc| arc.2).collect()),
        dropped_weights: !is_weighted && arcs.iter().any(|arc| arc.2 != 1.into()),
        vertex_weights,
        notes: Vec::new(),
        remarks: Vec::new(),
    };
    drop(arcs);
    listed.finish(options)
}

impl Loaded {
    /// A family's graph with the options that would apply to it as a file.
    pub(crate) fn of_family(graph: Graph, options: &ReadOptions) -> Result<Self> {
        let labels = Labels::Numbered { from: 1 };
        if options.rules.markov {
            refuse!("a family is no Markov chain; its conductance is that of its random walk");
        }
        if options.vertex_weights.is_none() {
            return Ok(Self::new(graph, labels, Format::Rudy).restricted(options));
        }
        let listed = Listed {
            vertices: graph.vertex_count(),
            labels,
            format: Format::Rudy,
            listing: Listing::Undirected,
            ends: graph.edges().map(|(u, v, _)| (u as u32, v as u32)).collect(),
            weights: None,
            dropped_weights: false,
            vertex_weights: None,
            notes: Vec::new(),
            remarks: Vec::new(),
        };
        listed.finish(options)
    }

    fn restricted(self, options: &ReadOptions) -> Self {
        if options.largest_component { self.largest_component() } else { self }
    }
}

/// All that an input lists.
pub(super) struct Listed {
    pub vertices: usize,
    pub labels: Labels,
    pub format: Format,
    pub listing: Listing,
    pub ends: Vec<(u32, u32)>,
    /// One for each pair of ends, unless the graph is to be simple.
    pub weights: Option<Vec<Weight>>,
    /// Whether the input has weights that are not used.
    pub dropped_weights: bool,
    pub vertex_weights: Option<Vec<Weight>>,
    pub notes: Vec<String>,
    /// The reader's part of the note on what was changed.
    pub remarks: Vec<String>,
}

/// A graph, and how it came about.
pub(super) struct Built {
    pub graph: Graph,
    pub scale: i64,
    census: Census,
    rule: Directions,
}

struct Gathered<T> {
    sorted: Sorted<T>,
    loops: Option<Vec<T>>,
    census: Census,
    rule: Directions,
}

impl Listed {
    pub(super) fn finish(mut self, options: &ReadOptions) -> Result<Loaded> {
        vertex_weights::resolve(&mut self, options)?;
        if options.rules.markov {
            return Ok(chain::read(self, options)?.restricted(options));
        }
        self.check_signs(options)?;
        let built = self.build(options.rules.directions, options)?;
        let differs = built.census.unequal > 0
            && (built.census.balanced > 0 || built.rule == Directions::Mean);
        let former = (options.keeps_former
            && self.weights.is_some()
            && differs
            && options.rules == Default::default())
        .then(|| self.exact(Some(Directions::EdgeByEdge), options).ok().flatten())
        .flatten()
        .filter(|former| former.graph != built.graph)
        .map(|former| Box::new(self.loaded(former, self.labels.clone()).restricted(options)));
        notes::describe(&mut self, &built, options);
        let (labels, notes) = (
            std::mem::replace(&mut self.labels, Labels::Numbered { from: 0 }),
            std::mem::take(&mut self.notes),
        );
        Ok(Loaded { notes, former, ..self.loaded(built, labels) }.restricted(options))
    }

    fn loaded(&self, built: Built, labels: Labels) -> Loaded {
        Loaded { weight_scale: built.scale, ..Loaded::new(built.graph, labels, self.format) }
    }

    /// The arcs whose weights count.
    pub(super) fn arcs(
        &self,
        with_loops: bool,
    ) -> impl Iterator<Item = ((u32, u32), Weight)> + Clone {
        let weights = self.weights.iter().flatten().copied().chain(std::iter::repeat(1.into()));
        self.ends.iter().copied().zip(weights).filter(move |((u, v), _)| u != v || with_loops)
    }

    fn check_signs(&self, options: &ReadOptions) -> Result<()> {
        if options.weighting() == Weights::Positive
            && let Some(((u, v), _)) =
                self.arcs(options.rules.loops).find(|arc| arc.1.is_negative())
        {
            let [u, v] = [u, v].map(|v| super::text::quote(&self.labels.get(v as usize)));
            refuse!("the weight between {u} and {v} is negative, which only maxcut accepts");
        }
        Ok(())
    }

    pub(super) fn build(&self, rule: Option<Directions>, options: &ReadOptions) -> Result<Built> {
        if self.weights.is_none() {
            return self.simple(options);
        }
        match self.exact(rule, options)? {
            Some(built) => Ok(built),
            None => self.real(rule, 0.0, options),
        }
    }

    /// Each pair and each loop counts once.
    fn simple(&self, options: &ReadOptions) -> Result<Built> {
        let mut keys: Vec<_> = self.ends.iter().map(|&ends| key(ends)).collect();
        keys.sort_unstable();
        options.interrupt.check()?;
        let is_loop = |key: u64| pair_of(key).0 == pair_of(key).1;
        let mut census =
            Census { loops: keys.iter().filter(|&&key| is_loop(key)).count(), ..Census::default() };
        if census.loops > 0 && !options.rules.loops {
            keys.retain(|&key| !is_loop(key));
        }
        let listed = keys.len();
        keys.dedup();
        census.repeats = listed - keys.len();
        keys.dedup_by_key(|key| *key >> 1);
        (census.mirrored, census.pairs) = (listed - census.repeats - keys.len(), keys.len());
        let pairs = keys.into_iter().map(pair_of);
        let (graph, scale) = if options.rules.loops || self.vertex_weights.is_some() {
            let once = Self {
                ends: pairs.map(|(u, v)| (u as u32, v as u32)).collect(),
                weights: Some(Vec::new()),
                labels: Labels::Numbered { from: 0 },
                vertex_weights: self.vertex_weights.clone(),
                notes: Vec::new(),
                remarks: Vec::new(),
                ..*self
            };
            let built = once.build(Some(Directions::Sum), options)?;
            census.pairs = built.census.pairs;
            (built.graph, built.scale)
        } else {
            (Graph::new(self.vertices, pairs)?, 1)
        };
        Ok(Built { graph, scale, census, rule: Directions::Max })
    }

    /// Sorts the arcs, and adds up the loops if they count.
    fn gather<T: Amount>(
        &self,
        rule: Option<Directions>,
        options: &ReadOptions,
        amount: impl Fn(Weight) -> T,
    ) -> Result<Gathered<T>> {
        let sorted = Sorted::new(
            self.arcs(false).map(|(ends, weight)| (key(ends), amount(weight))).collect(),
        );
        options.interrupt.check()?;
        let mut census = sorted.census();
        census.loops = self.ends.iter().filter(|(u, v)| u == v).count();
        let loops = (options.rules.loops && census.loops > 0).then(|| {
            let (mut loops, mut listings) = (vec![T::ZERO; self.vertices], vec![0; self.vertices]);
            for ((v, _), weight) in self.arcs(true).filter(|((u, v), _)| u == v) {
                loops[v as usize] = loops[v as usize] + amount(weight);
                listings[v as usize] += 1;
                census.most_listings = census.most_listings.max(listings[v as usize]);
            }
            loops
        });
        let rule = rule.unwrap_or(match (census.asymmetric, census.unequal) {
            (0, 0) => Directions::Max,
            (0, _) => Directions::Mean,
            _ => Directions::Sum,
        });
        Ok(Gathered { sorted, loops, census, rule })
    }

    /// The graph with whole weights on a common scale, if they fit.
    pub(super) fn exact(
        &self,
        rule: Option<Directions>,
        options: &ReadOptions,
    ) -> Result<Option<Built>> {
        let at_vertices = || self.vertex_weights.iter().flatten().copied();
        let all = || self.arcs(options.rules.loops).map(|arc| arc.1).chain(at_vertices());
        let Some(scale) = common_denominator(all()) else { return Ok(None) };
        let scaled = |weight: Weight| match weight.exact().unwrap_or(Ratio::from(0)) {
            ratio if scale == 1 => ratio.numerator(),
            ratio => ratio.numerator().saturating_mul(scale / ratio.denominator()),
        };
        // Far more than can fit in the end, and little enough that no sum overflows.
        if all().map(|weight| u128::from(scaled(weight).unsigned_abs())).sum::<u128>() > 1 << 50 {
            return Ok(None);
        }
        let Gathered { sorted, loops, census, rule } = self.gather(rule, options, scaled)?;
        let edges = || sorted.combine(rule, self.listing == Listing::Undirected);
        let is_mean = rule == Directions::Mean;
        let finer = if is_mean && edges().any(|edge| edge.2 % 2 != 0) { 2 } else { 1 };
        let edges = || edges().map(|(u, v, w)| (u, v, if is_mean { w * finer / 2 } else { w }));
        let refine =
            |list: Vec<i64>| list.into_iter().map(|weight| weight * finer).collect::<Vec<_>>();
        let weights = self.vertex_weights.as_ref().map(|_| at_vertices().map(scaled).collect());
        let at = AtVertices { weights: weights.map(refine), loops: loops.map(refine) };
        let total =
            |list: &Option<Vec<i64>>| list.iter().flatten().map(|weight| weight.abs()).sum::<i64>();
        let volume = 2 * edges().map(|edge| edge.2.abs()).sum::<i64>() + total(&at.loops);
        if volume.max(total(&at.weights)) > 2 * MAX_TOTAL_WEIGHT {
            return Ok(None);
        }
        let mut graph = Graph::weighted(self.vertices, edges())?;
        if at != AtVertices::NONE {
            graph = graph.with_weighting(Weighting::Exact(at))?;
        }
        Ok(Some(Built { graph, scale: scale * finer, census, rule }))
    }

    /// The graph with real weights. All have a relative `error` besides that of reading them.
    pub(super) fn real(
        &self,
        rule: Option<Directions>,
        error: f64,
        options: &ReadOptions,
    ) -> Result<Built> {
        if self.arcs(options.rules.loops).any(|arc| arc.1.is_negative()) {
            return Err(Error::TooLarge(
                "weights of both signs must be exact, with at most 12 decimals and a sum of 2^40 \
                 once made whole; round them to fewer digits"
                    .into(),
            ));
        }
        let Gathered { sorted, loops, census, rule } =
            self.gather(rule, options, Weight::magnitude)?;
        let divisor = Real::from(if rule == Directions::Mean { 2 } else { 1 });
        let edges = sorted.combine(rule, self.listing == Listing::Undirected);
        let edges = edges.map(|(u, v, weight)| (u, v, weight / divisor));
        let given = self.vertex_weights.as_ref();
        let weights = given.map(|all| all.iter().map(|weight| weight.magnitude()).collect());
        let are_exact = given.is_none_or(|all| all.iter().all(|weight| weight.is_dyadic()));
        let graph = Graph::with_real_weights(
            self.vertices,
            edges,
            error + Weight::ERROR + census.most_listings as f64 * Real::ROUNDING,
            AtVertices { weights, loops },
            error + if are_exact { 0.0 } else { Weight::ERROR },
        )?;
        Ok(Built { graph, scale: 1, census, rule })
    }
}
