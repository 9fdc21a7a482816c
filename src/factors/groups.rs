//! One factor for each group: the paper's Appendix A, for any number of groups.
//!
//! qᵢ = μᵢ + C_g + Aᵢ for i in group g. The factors' covariance S is fitted to the correlations by least
//! squares, and then written as c 11ᵀ + B Bᵀ with c as large as can be, which leaves B one column fewer.

use super::{FactorModel, Stop, Target, common, constrained};
use crate::error::{Error, Result};
use crate::factors::CommonFactor;
use crate::limits;
use crate::model::PerSpread;
use crate::numeric::Matrix;
use crate::numeric::cholesky::Cholesky;
use crate::real::{Real, dot};

/// The relative accuracy of the constrained fit, which runs in `f64`.
const SOLVER_ACCURACY: f64 = 1e-6;

/// The least-squares S with each variance clamped to its bounds. If it is semidefinite, it is the fit.
struct ClosedForm<R> {
    groups: Vec<Vec<usize>>,
    shared: Matrix<R>,
    /// The smallest variance of a spread in each group.
    ceilings: Vec<R>,
    rounding: R,
    stops: Vec<Stop>,
}

impl<R: Real> ClosedForm<R> {
    fn new(covariance: &Matrix<R>, labels: &[usize]) -> Self {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (i, label) in labels.iter().enumerate() {
            match groups.iter_mut().find(|group| labels[group[0]] == *label) {
                Some(group) => group.push(i),
                None => groups.push(vec![i]),
            }
        }
        let quietest = groups.iter().map(|group| common::quietest(covariance, group));
        let ceilings: Vec<R> = quietest.map(|i| covariance[(i, i)].clone()).collect();
        let mut stops = Vec::new();
        let shared = Matrix::symmetric(groups.len(), ceilings[0].bits(), |g, h| match groups[g].len() {
            _ if g != h => common::least_squares(covariance, &groups[g], &groups[h]),
            1 => ceilings[g].clone(),
            _ => {
                let (variance, stop) = common::variance(covariance, &groups[g]);
                stops.extend(stop);
                variance
            }
        });
        let rounding = ceilings[0].epsilon() * (32 * groups.len()) as f64;
        if !Cholesky::new(&shared, &ceilings, &rounding).semidefinite {
            stops.push(Stop::Semidefinite);
        }
        Self { groups, shared, ceilings, rounding, stops }
    }

    /// Moves S to the constrained optimum. The move is a constant, so derivatives are those of the closed form.
    fn constrain(&mut self, covariance: &Matrix<R>) {
        let size = self.groups.len();
        let roots: Vec<R> = self.ceilings.iter().map(R::sqrt).collect();
        let relative = |value: R, g: usize, h: usize| (value / &roots[g] / &roots[h]).to_f64();
        let (mut wanted, mut weights) = (Matrix::zeros(size, size, 53), Matrix::zeros(size, size, 53));
        for (g, h) in (0..size).flat_map(|g| (0..size).map(move |h| (g, h))) {
            let weight = |i: usize, g: usize| (self.ceilings[g].clone() / &covariance[(i, i)]).to_f64();
            for &i in &self.groups[g] {
                weights[(g, h)] += self.groups[h]
                    .iter()
                    .filter(|&&j| j != i)
                    .map(|&j| weight(i, g) * weight(j, h))
                    .sum::<f64>();
            }
            let alone = g == h && self.groups[g].len() == 1;
            wanted[(g, h)] = if alone {
                1.0
            } else {
                relative(common::least_squares(covariance, &self.groups[g], &self.groups[h]), g, h)
            };
        }
        let best = constrained::nearest(&wanted, &weights);
        self.shared = Matrix::symmetric(size, roots[0].bits(), |g, h| {
            let change = best[(g, h)] - relative(self.shared[(g, h)].clone(), g, h);
            let alone = g == h && self.groups[g].len() == 1;
            roots[g].clone() * &roots[h] * if alone { 0.0 } else { change } + &self.shared[(g, h)]
        });
        self.rounding = self.rounding.like(SOLVER_ACCURACY);
    }

    /// Gives each group of one nearly as large an own part as S allows, which keeps the cubature smooth.
    ///
    /// With vᵍ = 1/(S⁻¹)_gg, S − τ diag v is semidefinite while τ is under 1/λ, with λ the largest eigenvalue
    /// of M = √v S⁻¹ √v. The bound λ ≤ (tr M⁸)^⅛ is close, and unlike λ it is smooth in time.
    fn free_own_parts(&mut self) {
        let (size, bits) = (self.groups.len(), self.rounding.bits());
        let cholesky = Cholesky::new(&self.shared, &self.ceilings, &self.rounding);
        let unit =
            |g: usize| -> Vec<R> { (0..size).map(|h| self.rounding.like(f64::from(g == h))).collect() };
        let lone: Vec<(usize, Vec<R>, R)> = (0..size)
            .filter(|&g| self.groups[g].len() == 1)
            .filter_map(|g| self.preimage(&cholesky, &unit(g)).map(|(y, length)| (g, y, length)))
            .collect();
        let mut power = Matrix::symmetric(lone.len(), bits, |a, b| dot(bits, &lone[a].1, &lone[b].1));
        for _ in 0..3 {
            power = Matrix::symmetric(lone.len(), bits, |a, b| dot(bits, power.row(a), power.row(b)));
        }
        // What is kept back, a sixteenth, leaves the common factor a variance too.
        let bound = power.trace(bits).sqrt().sqrt().sqrt() * 16.0 / 15.0;
        for (g, _, length) in lone {
            self.shared[(g, g)] -= length.like(1.0) / (length.square() * &bound);
        }
    }

    /// The direction and the length of the y with B y = b, if there is one. The length is √(bᵀ S⁺ b).
    fn preimage(&self, cholesky: &Cholesky<R>, b: &[R]) -> Option<(Vec<R>, R)> {
        let (y, bits) = (cholesky.solve(b), self.rounding.bits());
        let length = dot(bits, &y, &y).sqrt();
        let reached = |g: usize| {
            (dot(bits, cholesky.factor.row(g), &y) - &b[g]).abs()
                <= self.ceilings[g].sqrt() * &length * &self.rounding
        };
        (length > 0.0 && (0..b.len()).all(reached))
            .then(|| (y.iter().map(|y| y.clone() / &length).collect(), length))
    }

    /// c and B. With S = F Fᵀ and F y = 1, c = 1/|y|², and B is F on the directions orthogonal to y.
    fn reduce(&self) -> (R, Matrix<R>) {
        let (size, bits) = (self.groups.len(), self.rounding.bits());
        let cholesky = Cholesky::new(&self.shared, &self.ceilings, &self.rounding);
        let Some((mut v, length)) = self.preimage(&cholesky, &vec![self.rounding.like(1.0); size]) else {
            return (self.rounding.like(0.0), cholesky.factor);
        };
        // Householder's reflection takes y to the first axis, whose column is then dropped. y₀ is positive.
        v[0] += 1.0;
        let along: Vec<R> = cholesky.factor.apply(&v).into_iter().map(|product| product / &v[0]).collect();
        let rest = |g: usize, k: usize| cholesky.factor[(g, k + 1)].clone() - along[g].clone() * &v[k + 1];
        (R::from_f64(1.0, bits) / length.square(), Matrix::from_fn(size, v.len() - 1, rest))
    }

    /// The model of a semidefinite S.
    fn model(&mut self, means: PerSpread<R>, covariance: &Matrix<R>) -> FactorModel<R> {
        self.free_own_parts();
        let (c, factors) = self.reduce();

        let mut group_of = vec![0; means.len()];
        self.groups.iter().enumerate().for_each(|(g, members)| members.iter().for_each(|&i| group_of[i] = g));
        let own = |(i, &g): (usize, &usize)| {
            let own = covariance[(i, i)].clone() - dot(c.bits(), factors.row(g), factors.row(g)) - &c;
            if own > self.rounding.clone() * &self.ceilings[g] { own } else { own.like(0.0) }
        };
        let law = CommonFactor {
            means,
            own_variances: group_of.iter().enumerate().map(own).collect(),
            common_variance: c,
        };
        let loadings =
            Matrix::from_fn(group_of.len(), factors.columns(), |i, k| factors[(group_of[i], k)].clone());
        FactorModel { law, loadings }
    }
}

/// The bounds that stop the fit at this covariance.
pub(crate) fn stops<R: Real>(covariance: &Matrix<R>, labels: &[usize]) -> Vec<Stop> {
    ClosedForm::new(covariance, labels).stops
}

/// Whether the fit is the closed form at full rank, and so is a smooth function of the covariance.
pub(crate) fn is_regular<R: Real>(covariance: &Matrix<R>, labels: &[usize]) -> bool {
    if labels.iter().all(|label| *label == labels[0]) {
        return true;
    }
    let ClosedForm { groups, shared, ceilings, rounding, .. } = ClosedForm::new(covariance, labels);
    Cholesky::new(&shared, &ceilings, &rounding).factor.columns() == groups.len()
}

/// The grouped model for spreads with these means and this covariance; equal `labels` make a group.
pub(crate) fn fit<R: Real>(
    means: PerSpread<R>,
    covariance: &Matrix<R>,
    labels: &[usize],
) -> (FactorModel<R>, Vec<Stop>) {
    if labels.iter().all(|label| *label == labels[0]) {
        let (law, stop) = common::fit(means, covariance);
        return (law.into(), stop.into_iter().collect());
    }
    let mut form = ClosedForm::new(covariance, labels);
    if form.stops.contains(&Stop::Semidefinite) {
        form.constrain(covariance);
    }
    (form.model(means, covariance), form.stops)
}

impl<R: Real> FactorModel<R> {
    /// The model qᵢ = μᵢ + C_g + Aᵢ with the target's means and variances, where the groups' factors C have the covariance
    /// `shared`. Spread i of the target is in group `groups[i]`.
    ///
    /// It is reduced as the crate's own grouped fit is, so G groups cost G − 1 dimensions of cubature, however many factors
    /// lie behind `shared`. Only the lower triangle of `shared` is read. The variance of a group of one is not read either,
    /// since it changes no law, and nor is the row of a group without members.
    ///
    /// # Errors
    /// [`Error::Setting`] if the shapes differ, if `shared` is no covariance, or if a group's factor has more variance than one
    /// of its members; and [`Error::Limit`].
    pub fn grouped(target: &Target<'_, R>, groups: &[usize], shared: &Matrix<R>) -> Result<Self> {
        let (size, refuse) = (shared.rows(), |problem| Err(Error::setting("shared", problem)));
        if groups.is_empty()
            || groups.len() != target.means.len()
            || shared.columns() != size
            || groups.iter().any(|g| *g >= size)
        {
            return refuse("give a group for each spread, and a row and a column for each group");
        }
        let mut form = ClosedForm::new(target.covariance, groups);
        limits::check("groups", form.groups.len() as u64, limits::FACTORS)?;
        form.shared = Matrix::symmetric(form.groups.len(), form.rounding.bits(), |g, h| {
            let (a, b) = (groups[form.groups[g][0]], groups[form.groups[h][0]]);
            if g == h && form.groups[g].len() == 1 {
                &form.ceilings[g]
            } else {
                &shared[(a.max(b), a.min(b))]
            }
            .clone()
        });
        let fits = |(g, ceiling): (usize, &R)| form.shared[(g, g)] <= (form.rounding.clone() + 1.0) * ceiling;
        if !form.ceilings.iter().enumerate().all(fits) {
            return refuse("a group's factor has more variance than one of its members");
        }
        if !Cholesky::new(&form.shared, &form.ceilings, &form.rounding).semidefinite {
            return refuse("the matrix is not positive semidefinite");
        }
        Ok(form.model(target.means.iter().cloned().collect(), target.covariance))
    }
}
