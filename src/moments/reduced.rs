//! A law reduced to the currencies that can be the cheapest to deliver.
//!
//! The `fft` and `adaptive` engines and the higher moments start here, so that ties, parts without
//! variance and means that lie many deviations apart are settled once.

use crate::factors::CommonFactor;
use crate::moments::Moments;
use crate::numeric::Matrix;
use crate::real::{Real, order};

/// A normal variable.
#[derive(Debug, Clone)]
pub(super) struct Normal<R> {
    pub(super) mean: R,
    pub(super) variance: R,
    pub(super) deviation: R,
}

impl<R: Real> Normal<R> {
    pub(super) fn new(mean: R, variance: R) -> Self {
        // The root of a zero variance has no derivative, which a dual number would take.
        let deviation = if variance > 0.0 { variance.sqrt() } else { mean.like(0.0) };
        Self { mean, variance, deviation }
    }

    /// The point `z` deviations above the mean.
    pub(super) fn at(&self, z: f64) -> R {
        self.deviation.clone() * z + &self.mean
    }

    pub(super) fn is_constant(&self) -> bool {
        self.variance == 0.0
    }

    /// The cdf and the density at each point. A constant has a step for its cdf, and no density.
    pub(super) fn sample(&self, points: impl Iterator<Item = R>) -> Samples<R> {
        let zero = self.mean.like(0.0);
        if self.is_constant() {
            let cdf: Vec<R> = points.map(|x| zero.like(f64::from(x >= self.mean))).collect();
            return Samples { density: vec![zero; cdf.len()], cdf };
        }
        let inverse = zero.like(1.0) / &self.deviation;
        let arguments: Vec<R> = points.map(|x| (x - &self.mean) * &inverse).collect();
        let (mut cdf, mut density) = (vec![zero.clone(); arguments.len()], vec![zero; arguments.len()]);
        R::normal_slice(&arguments, &mut cdf, &mut density);
        density.iter_mut().for_each(|value| *value *= &inverse);
        Samples { cdf, density }
    }
}

/// A cdf and its density at some points.
#[derive(Debug, Clone)]
pub(super) struct Samples<R> {
    pub(super) cdf: Vec<R>,
    pub(super) density: Vec<R>,
}

/// M = origin + unit · max(floor, C + maxᵢ Aᵢ), but for events past `reach` deviations.
#[derive(Debug, Clone)]
pub(super) struct ReducedLaw<R> {
    /// The own parts Aᵢ, narrowest first. Only the first can be a constant, and its mean is 0: rounding
    /// is then relative where the narrow parts lie, since every part left is within reach of the others.
    pub(super) parts: Vec<Normal<R>>,
    /// C.
    pub(super) common: Normal<R>,
    /// Where the base currency lies.
    pub(super) floor: R,
    /// The deviations past which a tail is left out.
    pub(super) reach: f64,
    pub(super) origin: R,
    pub(super) unit: R,
    /// The spreads that each part stands for: several if they are always tied.
    members: Vec<Vec<usize>>,
    /// The spreads that are always tied with the base currency.
    with_base: Vec<usize>,
    spreads: usize,
    /// The law's scale.
    scale: R,
}

impl<R: Real> ReducedLaw<R> {
    /// Reduces `law`, in units of the largest deviation that is left.
    pub(super) fn new(law: &CommonFactor<R>, reach: f64) -> Self {
        let zero = law.common_variance.like(0.0);
        let common = Normal::new(zero.clone(), law.common_variance.clone());
        let all: Vec<Normal<R>> = law
            .means
            .iter()
            .zip(&law.own_variances)
            .map(|(m, a)| Normal::new(m.clone(), a.clone()))
            .collect();
        // Compared through the gap between the means, which keeps a deviation far smaller than they are.
        let beats = |a: &Normal<R>, b: &Normal<R>| {
            a.mean.clone() - &b.mean > (a.deviation.clone() + &b.deviation) * reach
        };
        let leader = all.iter().max_by(|a, b| order(&a.at(-reach), &b.at(-reach)));
        let is_base = |part: &Normal<R>| part.is_constant() && common.is_constant() && part.mean == 0.0;
        let mut live: Vec<usize> = (0..all.len())
            .filter(|&i| !beats(&common, &all[i]) && !leader.is_some_and(|leader| beats(leader, &all[i])))
            .collect();
        let top =
            live.iter().map(|&i| &all[i]).filter(|p| p.is_constant()).map(|p| p.mean.clone()).reduce(R::max);
        live.retain(|&i| !all[i].is_constant() || Some(&all[i].mean) == top.as_ref());
        let with_base: Vec<usize> = live.extract_if(.., |i| is_base(&all[*i])).collect();
        live.sort_by(|&i, &j| order(&all[i].variance, &all[j].variance));
        let members: Vec<Vec<usize>> =
            live.chunk_by(|_, &next| all[next].is_constant()).map(<[usize]>::to_vec).collect();

        let origin = live.first().map_or(zero.clone(), |&i| all[i].mean.clone());
        let widest = live.last().map_or(zero.clone(), |&i| all[i].variance.clone() + &common.variance);
        let centred = |tied: &Vec<usize>| {
            // The average of equal means: a dual number then shares its derivative as the probability is shared.
            let gaps = tied.iter().fold(zero.clone(), |sum, &i| sum + (all[i].mean.clone() - &origin));
            Normal { mean: gaps / tied.len() as f64, ..all[tied[0]].clone() }
        };
        let base =
            with_base.iter().fold(zero.clone(), |sum, &i| sum + &all[i].mean) / (with_base.len() + 1) as f64;
        let largest = all.iter().map(|part| part.variance.clone()).fold(zero.clone(), R::max);
        let reduced_law = Self {
            parts: members.iter().map(centred).collect(),
            scale: Normal::new(zero.clone(), largest + &common.variance).deviation,
            common,
            floor: base - &origin,
            reach,
            origin,
            unit: zero.like(1.0),
            members,
            with_base,
            spreads: all.len(),
        };
        if widest > 0.0 { reduced_law.in_units_of(widest.sqrt()) } else { reduced_law }
    }

    /// The same reduced law, measured in another unit.
    pub(super) fn in_units_of(mut self, unit: R) -> Self {
        let ratio = self.unit.clone() / &unit;
        for part in self.parts.iter_mut().chain([&mut self.common]) {
            part.mean *= &ratio;
            part.deviation *= &ratio;
            part.variance = part.variance.clone() * &ratio * &ratio;
        }
        self.floor *= &ratio;
        self.unit = unit;
        self
    }

    /// The moments, in this reduced law's units, if M is a constant.
    pub(super) fn settled(&self, hessian: bool) -> Option<Moments<R>> {
        let like = |value: f64| self.floor.like(value);
        let mut moments = match &self.parts[..] {
            [] => Moments::new(self.floor.clone(), like(0.0), vec![], like(1.0)),
            [only] if only.is_constant() && self.common.is_constant() => {
                Moments::new(only.mean.clone(), like(0.0), vec![like(1.0)], like(0.0))
            }
            _ => return None,
        };
        moments.hessian =
            hessian.then(|| Matrix::zeros(self.parts.len(), self.parts.len(), self.floor.bits()));
        Some(moments)
    }

    /// The largest of the parts' points `z` deviations above their means; the floor if there is no part.
    pub(super) fn highest(&self, z: f64) -> R {
        self.parts.iter().map(|part| part.at(z)).reduce(R::max).unwrap_or_else(|| self.floor.clone())
    }

    /// A point within a few deviations of E\[M\], about which a variance does not cancel.
    pub(super) fn pivot(&self) -> R {
        self.highest(0.0).max(self.floor.clone())
    }

    /// A bound on the probability of all that is left out: both tails of every part.
    pub(super) fn neglected(&self) -> R {
        let count = if self.scale > 0.0 { self.spreads + 1 } else { 0 };
        self.floor.like(-0.5 * self.reach * self.reach).exp() * (count as f64 / self.reach)
    }

    /// The law's scale.
    pub(super) fn scale(&self) -> &R {
        &self.scale
    }

    /// The moments of the law, from those of the parts in this reduced law's units.
    pub(super) fn restore(&self, reduced: Moments<R>) -> Moments<R> {
        let zero = self.floor.like(0.0);
        let unit_interval = |p: R| p.max(zero.clone()).min(zero.like(1.0));
        let base = unit_interval(reduced.base_probability) / (self.with_base.len() + 1) as f64;
        let mut probabilities = vec![zero.clone(); self.spreads];
        self.with_base.iter().for_each(|&i| probabilities[i] = base.clone());
        for (tied, probability) in self.members.iter().zip(reduced.probabilities) {
            let share = unit_interval(probability) / tied.len() as f64;
            tied.iter().for_each(|&i| probabilities[i] = share.clone());
        }
        let mean = reduced.mean * &self.unit + &self.origin;
        let (neglected, square) = (self.neglected(), self.unit.square());
        let rounding =
            if self.scale > 0.0 { (mean.abs() + self.origin.abs()) * zero.epsilon() } else { zero.clone() };
        let width = self.scale.clone() * self.reach;
        Moments {
            mean: mean.max(zero.clone()),
            variance: reduced.variance.max(zero.clone()) * &square,
            probabilities,
            base_probability: base,
            hessian: reduced.hessian.map(|hessian| self.restore_hessian(&hessian)),
            mean_error: reduced.mean_error * &self.unit + neglected.clone() * &width + rounding,
            variance_error: reduced.variance_error * square + neglected.clone() * width.square(),
            probability_error: reduced.probability_error + neglected,
            evaluations: reduced.evaluations,
        }
    }

    /// Tied currencies share their row equally. The infinite curvature between them is left out.
    fn restore_hessian(&self, reduced: &Matrix<R>) -> Matrix<R> {
        let mut hessian = Matrix::zeros(self.spreads, self.spreads, self.floor.bits());
        for (a, rows) in self.members.iter().enumerate() {
            for (b, columns) in self.members.iter().enumerate() {
                let entry = reduced[(a, b)].clone() / &self.unit / rows.len() as f64;
                for &i in rows {
                    if a == b {
                        hessian[(i, i)] = entry.clone();
                    } else {
                        columns.iter().for_each(|&j| hessian[(i, j)] = entry.clone() / columns.len() as f64);
                    }
                }
            }
            // A row sums to the density of a tie between its part and the base currency.
            let with_floor = reduced.row(a).iter().fold(self.floor.like(0.0), |sum, entry| sum + entry);
            let share = with_floor / &self.unit / (self.with_base.len() + 1) as f64;
            for &j in &self.with_base {
                hessian[(rows[0], j)] = -share.clone();
                hessian[(j, rows[0])] = -share.clone();
                hessian[(j, j)] += &share;
            }
        }
        hessian
    }
}

/// The densities of the events that decide the maximum, at one point after another.
pub(super) struct Leaders<R> {
    /// gᵢ = fᵢ Πⱼ≠ᵢ Fⱼ: the density of part i being the largest, here.
    pub(super) densities: Vec<R>,
    /// Πⱼ﹥ᵢ Fⱼ.
    after: Vec<R>,
    one: R,
}

impl<R: Real> Leaders<R> {
    pub(super) fn new(parts: usize, bits: u32) -> Self {
        let one = R::from_f64(1.0, bits);
        Self { densities: vec![one.clone(); parts], after: vec![one.clone(); parts], one }
    }

    /// Moves to a point of the samples. No cdf is divided by, since one may be zero.
    #[inline]
    pub(super) fn visit(&mut self, parts: &[Samples<R>], point: usize) {
        let mut product = self.one.clone();
        for (after, part) in self.after.iter_mut().zip(parts).rev() {
            *after = product.clone();
            product *= &part.cdf[point];
        }
        let mut before = self.one.clone();
        for ((density, after), part) in self.densities.iter_mut().zip(&self.after).zip(parts) {
            *density = before.clone() * after * &part.density[point];
            before *= &part.cdf[point];
        }
    }

    /// Calls `each` with i < j and fᵢ fⱼ Πₖ≠ᵢ,ⱼ Fₖ, the density of a tie for the lead, at the point last visited.
    pub(super) fn ties(&self, parts: &[Samples<R>], point: usize, mut each: impl FnMut(usize, usize, R)) {
        let mut before = self.one.clone();
        for (i, first) in parts.iter().enumerate() {
            let mut running = before.clone() * &first.density[point];
            for (j, second) in parts.iter().enumerate().skip(i + 1) {
                each(i, j, running.clone() * &second.density[point] * &self.after[j]);
                running *= &second.cdf[point];
            }
            before *= &first.cdf[point];
        }
    }
}

/// Adds the density of a tie between currencies i and j to the Hessian. Only j may be 0, the base, which has no row.
#[inline(always)]
pub(super) fn add_tie<R: Real>(hessian: &mut Matrix<R>, i: usize, j: usize, density: R) {
    let (size, entries) = (hessian.rows(), hessian.entries_mut());
    let at = |i: usize, j: usize| (i - 1) * size + j - 1;
    entries[at(i, i)] += &density;
    if j > 0 {
        entries[at(j, j)] += &density;
        entries[at(i, j)] -= &density;
        entries[at(j, i)] -= &density;
    }
}
