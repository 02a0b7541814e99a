//! The proximal bundle method on the multipliers of triangle, pentagonal and heptagonal inequalities
//! (Fischer, Gruber, Rendl and Sotirov; as in BiqBin).
//!
//! The bound `f(lambda) = min over X of <C, X> + sum of lambda_b (1 - b'Xb)`, with `X` in the basic
//! relaxation, is concave, and each `X` that the oracle returns is a plane above it. A step maximises
//! the least of the planes less `|lambda - centre|^2 / 2t`. It is serious, and moves the centre, if
//! `f` gains a fair share of what the planes promised; otherwise it only adds its plane.

mod master;

use faer::{Col, Mat};
use futures_util::future::LocalBoxFuture;

use self::master::Step;
use super::{
    Aim, Dual, Multipliers, Problem, Solver, Tools, WarmStart,
    basic::{Basic, Grade},
    cost,
    pool::{self, Pool},
};
use crate::backend::Block;

/// Steps between two separations, and the inequalities that one adds for each row. More of either
/// make a round gain more, and cost more.
const STEPS: usize = 12;
const NEW_INEQUALITIES: usize = 2;
/// Rounds from a cold start in which only triangles are added; wider ones grow from those.
const NARROW_ROUNDS: usize = 4;
/// Planes kept, each a dense matrix. More make a better model.
const MOST_PLANES: usize = 16;
/// The share of the promised gain that makes a step serious.
const SERIOUS: f64 = 0.05;
/// `t` at first, the shares above and below which it changes, and its factors then.
const FIRST_REACH: f64 = 0.01;
const GOOD: f64 = 0.5;
const POOR: f64 = -0.5;
const LONGER: f64 = 1.5;
const SHORTER: f64 = 0.8;
/// The oracle's error as a share of the promised gain, and the most descents that it may take in a step
/// and at the centre.
const ORACLE_ERROR: f64 = 0.1;
const STEP_DESCENTS: usize = 2;
const CENTRE_DESCENTS: usize = 16;
/// The loss at an even split, in cost units, that is borne rather than stiffen the oracle.
const BALANCE_TOLERANCE: f64 = 0.1;
/// The jolt before each call of the oracle, whose rank may have to grow.
const SHAKE: f32 = 0.005;

/// One answer of the oracle, or a convex combination of several.
struct Plane {
    gram: Block,
    /// `<C, X>`
    cost: f64,
    /// `1 - b'Xb` for each inequality of the pool.
    slopes: Vec<f32>,
    /// Its weight in the last step.
    weight: f64,
}

pub(super) struct Bundle {
    oracle: Basic,
    /// The inequalities, with the centre as their multipliers.
    pool: Pool,
    /// `f` at the centre, in cost units.
    value: f64,
    /// The centre with the oracle's dual solution there.
    multipliers: Multipliers,
    planes: Vec<Plane>,
    /// `t`
    reach: f64,
    /// The size that the planes belong to.
    size: Option<i64>,
    /// Rounds in which wider inequalities still wait for the triangles.
    narrow_rounds: usize,
    /// Rounds in a row whose estimate passed the budget but did not verify.
    shortfalls: usize,
}

impl Bundle {
    pub fn new(problem: &Problem, warm: WarmStart) -> Self {
        Self {
            oracle: Basic::new(problem, &warm.vectors, warm.beta, Grade::ROUGH),
            narrow_rounds: if warm.inequalities.is_empty() { NARROW_ROUNDS } else { 0 },
            pool: warm.inequalities,
            value: 0.0,
            multipliers: Multipliers::default(),
            planes: Vec::new(),
            reach: FIRST_REACH,
            size: None,
            shortfalls: 0,
        }
    }

    /// Solves the basic relaxation for these multipliers, adds its plane, and returns `f`.
    async fn consult(
        &mut self,
        problem: &Problem,
        at: &Pool,
        tolerance: f64,
        descents: usize,
        tools: &mut Tools<'_>,
    ) -> f64 {
        self.oracle.fold(problem, at);
        self.oracle.shake(SHAKE, tools.random);
        let mut value = 0.0;
        for _ in 0..descents {
            let error;
            (value, error) = self.oracle.descend(BALANCE_TOLERANCE, tools).await;
            if error <= tolerance {
                break;
            }
        }
        let gram = self.oracle.vectors().gram();
        let slopes: Vec<_> = at.iter().map(|entry| pool::violation(&entry.0, &gram)).collect();
        let (mut tilt, mut terms) = (0.0, 0);
        for ((inequality, lambda), slope) in at.iter().zip(&slopes) {
            value += f64::from(*lambda) * (1.0 - inequality.width() as f64);
            tilt += f64::from(lambda * slope);
            terms += inequality.width().pow(2);
        }
        *tools.work += cost::plane(terms, gram.values().len());
        self.planes.push(Plane { gram, cost: value - tilt, slopes, weight: 0.0 });
        value
    }

    /// Evaluates the centre afresh.
    async fn recentre(&mut self, problem: &Problem, tolerance: f64, tools: &mut Tools<'_>) {
        self.value =
            self.consult(problem, &self.pool.clone(), tolerance, CENTRE_DESCENTS, tools).await;
        self.multipliers = self.oracle.multipliers(problem, &self.pool);
    }

    /// The planes' convex combination by their weights, which tends to the primal optimum.
    fn aggregate(planes: &[Plane]) -> Plane {
        let weight: f64 = planes.iter().map(|plane| plane.weight).sum();
        let order = planes[0].gram.rows();
        let slopes = vec![0.0; planes[0].slopes.len()];
        let mut sum = Plane { gram: Block::zeros(order, order), cost: 0.0, slopes, weight };
        for plane in planes {
            let share =
                if weight > 0.0 { plane.weight / weight } else { 1.0 / planes.len() as f64 };
            let add = |to: &mut [f32], from: &[f32]| {
                to.iter_mut().zip(from).for_each(|(to, from)| *to += share as f32 * from)
            };
            add(sum.gram.values_mut(), plane.gram.values());
            add(&mut sum.slopes, &plane.slopes);
            sum.cost += share * plane.cost;
        }
        sum
    }

    fn renew_inequalities(&mut self, tools: &mut Tools<'_>) {
        let gram = Self::aggregate(&self.planes).gram;
        let widest = if self.narrow_rounds > 0 { 3 } else { 7 };
        self.narrow_rounds = self.narrow_rounds.saturating_sub(1);
        pool::renew(&mut self.pool, &gram, widest, NEW_INEQUALITIES * gram.rows(), tools);
        for plane in &mut self.planes {
            plane.slopes =
                self.pool.iter().map(|entry| pool::violation(&entry.0, &plane.gram)).collect();
        }
        *tools.work += cost::slopes(self.pool.len(), self.planes.len());
    }

    async fn step(&mut self, problem: &Problem, tools: &mut Tools<'_>) {
        let (count, planes) = (self.pool.len(), &mut self.planes);
        let slopes = Mat::from_fn(count, planes.len(), |b, i| f64::from(planes[i].slopes[b]));
        let centre = Col::from_fn(count, |b| f64::from(self.pool[b].1));
        let costs = Col::from_fn(planes.len(), |i| planes[i].cost);
        // An inexact oracle overrates a point, which later planes then show.
        self.value =
            (slopes.transpose() * &centre + &costs).iter().fold(self.value, |a, &b| a.min(b));
        let Step { point, weights, model } = master::solve(&slopes, &costs, &centre, self.reach);
        *tools.work += cost::master(count, planes.len());

        planes.iter_mut().zip(weights.iter()).for_each(|(plane, &weight)| plane.weight = weight);
        planes.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        planes.truncate(planes.partition_point(|plane| plane.weight > 0.0).max(1));
        let most = MOST_PLANES;
        if planes.len() >= most {
            let lightest = planes.split_off(most - 2);
            planes.push(Self::aggregate(&lightest));
        }

        let promised = (model - self.value).max(1e-4);
        let trial: Pool =
            self.pool.iter().zip(point.iter()).map(|(old, &new)| (old.0, new as f32)).collect();
        let value =
            self.consult(problem, &trial, promised * ORACLE_ERROR, STEP_DESCENTS, tools).await;
        let share = (value - self.value) / promised;
        if share > SERIOUS {
            self.multipliers = self.oracle.multipliers(problem, &trial);
            (self.pool, self.value) = (trial, value);
        }
        self.reach *= if share > GOOD {
            LONGER
        } else if share < POOR {
            SHORTER
        } else {
            1.0
        };
        self.reach = self.reach.clamp(1e-5, 1e3);
    }

    fn estimate(&self, problem: &Problem) -> f64 {
        problem.constant() + problem.cost_unit * self.value
    }

    async fn advance(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        if self.size.replace(aim.size) != Some(aim.size) {
            self.planes.clear();
            self.oracle.aim(problem, aim.size);
            self.recentre(problem, 0.05, tools).await;
            self.shortfalls = 0;
            return self.estimate(problem);
        }
        let surplus = (self.estimate(problem) - aim.budget) / problem.cost_unit;
        if surplus > 0.0 && self.shortfalls % 2 == 1 {
            self.recentre(problem, surplus / 1000.0, tools).await;
            return self.estimate(problem);
        }
        self.renew_inequalities(tools);
        for _ in 0..STEPS {
            self.step(problem, tools).await;
        }
        self.estimate(problem)
    }
}

impl Solver for Bundle {
    fn round<'a>(
        &'a mut self,
        problem: &'a Problem,
        aim: Aim,
        tools: &'a mut Tools<'_>,
    ) -> LocalBoxFuture<'a, f64> {
        Box::pin(self.advance(problem, aim, tools))
    }

    fn multipliers(&self, _problem: &Problem, _aim: Aim) -> Multipliers {
        self.multipliers.clone()
    }

    fn fell_short(&mut self, _dual: &Dual, _tools: &mut Tools<'_>) {
        self.shortfalls += 1;
    }

    fn vectors(&self) -> &Block {
        self.oracle.vectors()
    }

    fn warm_start(&self) -> WarmStart {
        WarmStart {
            neighbourhoods: Vec::new(),
            vectors: self.oracle.vectors().clone(),
            inequalities: self.pool.iter().copied().filter(|entry| entry.1 > 0.0).collect(),
            beta: self.oracle.beta(),
        }
    }
}
