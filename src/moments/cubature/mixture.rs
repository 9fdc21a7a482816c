//! Sums of conditional moments over the nodes of a cubature.

use crate::factors::FactorModel;
use crate::moments::Moments;
use crate::numeric::Matrix;
use crate::real::Real;

/// The law of total expectation and variance, one node at a time.
pub(super) struct Mixture<'a, R> {
    loadings: &'a Matrix<R>,
    /// The largest mean. The sums are taken about it, or the variance would cancel.
    centre: R,
    weight: R,
    /// Σ w·(each field), with the mean and the second moment about the centre.
    sums: Moments<R>,
    /// For each factor, with f the conditional mean: Σ w (Z f − f′), Σ w ((Z² − 1) f − Z f′), Σ w Z and Σ w (Z² − 1).
    stein: Vec<[R; 4]>,
}

impl<'a, R: Real> Mixture<'a, R> {
    pub(super) fn new(model: &'a FactorModel<R>, hessian: bool) -> Self {
        let (size, zero) = (model.law.means.len(), model.law.common_variance.like(0.0));
        let mut sums = Moments::new(zero.clone(), zero.clone(), vec![zero.clone(); size], zero.clone());
        sums.hessian = hessian.then(|| Matrix::zeros(size, size, zero.bits()));
        Self {
            loadings: &model.loadings,
            centre: model.law.means.iter().cloned().fold(zero.clone(), R::max),
            stein: vec![std::array::from_fn(|_| zero.clone()); model.loadings.columns()],
            weight: zero,
            sums,
        }
    }

    pub(super) fn add(&mut self, node: &Moments<R>, z: &[R], weight: &R) {
        let add = |sums: &mut [R], terms: &[R]| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term.clone() * weight)
        };
        let (sums, excess) = (&mut self.sums, node.mean.clone() - &self.centre);
        self.weight += weight;
        sums.mean += excess.clone() * weight;
        sums.variance += (excess.square() + &node.variance) * weight;
        sums.base_probability += node.base_probability.clone() * weight;
        add(&mut sums.probabilities, &node.probabilities);
        if let (Some(sum), Some(term)) = (&mut sums.hessian, &node.hessian) {
            add(sum.entries_mut(), term.entries());
        }
        sums.mean_error += node.mean_error.clone() * weight;
        sums.variance_error += (excess.abs() * &node.mean_error * 2.0 + &node.variance_error) * weight;
        sums.probability_error += node.probability_error.clone() * weight;
        sums.evaluations += node.evaluations;

        for (k, ([odd, even, first, second], z)) in self.stein.iter_mut().zip(z).enumerate() {
            let terms =
                node.probabilities.iter().enumerate().map(|(i, p)| p.clone() * &self.loadings[(i, k)]);
            let miss = (excess.clone() * z - crate::real::sum(z.bits(), terms)) * weight;
            *even += miss.clone() * z - excess.clone() * weight;
            *odd += miss;
            *first += z.clone() * weight;
            *second += (z.square() - 1.0) * weight;
        }
    }

    /// The moments, how far the weights are from a total of 1, and by how much each axis misses Stein's identities.
    pub(super) fn finish(self) -> (Moments<R>, R, Vec<[R; 2]>) {
        let Self { centre, weight, mut sums, .. } = self;
        let hessian = sums.hessian.iter_mut().flat_map(|hessian| hessian.entries_mut());
        let errors = [&mut sums.mean_error, &mut sums.variance_error, &mut sums.probability_error];
        let scalars = [&mut sums.mean, &mut sums.variance, &mut sums.base_probability];
        scalars
            .into_iter()
            .chain(errors)
            .chain(&mut sums.probabilities)
            .chain(hessian)
            .for_each(|sum| *sum /= &weight);

        let excess = sums.mean.clone();
        let miss = |[odd, even, first, second]: [R; 4]| {
            [(odd - first * &excess).abs(), (even - second * &excess).abs()]
        };
        let misses = self.stein.into_iter().map(miss).collect();
        sums.variance = (sums.variance - excess.square()).max(centre.like(0.0));
        sums.mean += centre;
        (sums, (weight - 1.0).abs(), misses)
    }
}
