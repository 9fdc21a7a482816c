//! Other expectations under a factor model: the higher moments, and the second order of a misfit.

use super::grid::{self, ProductGrid};
use super::lattice;
use super::shape::Shape;
use crate::error::Result;
use crate::factors::{CommonFactor, FactorModel, difference_variance};
use crate::moments::Accuracy;
use crate::moments::direct::second_order;
use crate::moments::exact;
use crate::moments::higher::{HigherMoments, moments_about};
use crate::numeric::Matrix;
use crate::real::Real;

/// Each node is an adaptive quadrature, so a grid gets fewer of them than for the first two moments.
const BUDGET: f64 = 8192.0;
/// The coarser cubature has this many e-folds fewer, which is a fiftieth of the accuracy. Where there are few to start
/// with, it gives up no more than these shares of an axis's e-folds and of the ball's.
const COARSER: f64 = 4.0;
const COARSER_SHARES: (f64, f64) = (0.4, 0.3);

/// E\[(M − centre)ᵏ\] up to `order`. The error includes the change from a coarser cubature.
pub(crate) fn higher_moments<R: Real>(
    model: &FactorModel<R>,
    centre: &R,
    order: usize,
    accuracy: Accuracy,
) -> Result<HigherMoments<R>> {
    let (factors, digits) = (model.loadings.columns(), accuracy.digits(centre.bits()));
    if factors == 0 {
        return moments_about(&model.law, centre, order, accuracy);
    }
    let shape = Shape::new(model.clone(), f64::INFINITY);
    if model.is_within_exact_limit() && (shape.has_edges() || factors > grid::DIMENSIONS) {
        return exact::higher_moments(&model.law.means, &model.covariance(), centre, order, accuracy);
    }
    let run = |fine: bool| -> Result<HigherMoments<R>> {
        let mut sums =
            HigherMoments { values: vec![centre.like(0.0); order], errors: vec![centre.like(0.0); order] };
        let mut add = |law: &CommonFactor<R>, _: &[R], weight: &R| {
            let node = moments_about(law, centre, order, accuracy)?;
            let terms = node.values.into_iter().chain(node.errors);
            sums.values
                .iter_mut()
                .chain(&mut sums.errors)
                .zip(terms)
                .for_each(|(sum, term)| *sum += term * weight);
            Ok(())
        };
        if factors > grid::DIMENSIONS {
            lattice::visit(&shape.model, if fine { 4096 } else { 512 }, 0, &mut add)?;
        } else {
            // A power moves the weight outward, by about half a digit for each order.
            let mut grid = ProductGrid::new(&shape, digits + 0.5 * order as f64 + 2.0);
            grid.shrink_to(BUDGET);
            if !fine {
                grid.axes.iter_mut().for_each(|axis| {
                    axis.log_accuracy -= f64::min(COARSER, COARSER_SHARES.0 * axis.log_accuracy)
                });
                grid.depth -= f64::min(COARSER, COARSER_SHARES.1 * grid.depth);
            }
            grid.visit(&shape, &mut add)?;
        }
        Ok(sums)
    };
    let (coarse, mut fine) = (run(false)?, run(true)?);
    for ((error, fine), coarse) in fine.errors.iter_mut().zip(&fine.values).zip(coarse.values) {
        *error += (coarse - fine).abs();
    }
    Ok(fine)
}

/// The second-order term of Price's theorem in E\[M\], for a model of few factors whose variances are all positive.
pub(crate) fn second_order_misfit<R: Real>(
    model: &FactorModel<R>,
    wanted: &Matrix<R>,
    accuracy: Accuracy,
    budget: usize,
) -> Result<R> {
    let (bits, fitted) = (model.law.bits(), model.covariance());
    let delta = Matrix::symmetric(wanted.rows() + 1, bits, |i, j| match i == j {
        true => R::from_f64(0.0, bits),
        false => (difference_variance(&fitted, i, j) - difference_variance(wanted, i, j)) * 0.5,
    });
    if model.loadings.columns() == 0 {
        return Ok(second_order(&model.law, &delta, accuracy));
    }
    // Four derivatives make the integrand rougher by about as much as δD² makes it smaller.
    let shape = Shape::new(model.clone(), f64::INFINITY);
    let mut grid = ProductGrid::new(&shape, accuracy.digits(bits));
    grid.shrink_to(budget as f64);
    let (mut total, count) = (R::from_f64(0.0, bits), grid.count());
    grid.visit(&shape, &mut |law, _, weight| {
        total += second_order(law, &delta, super::at_node(accuracy.digits(bits), weight, count)) * weight;
        Ok(())
    })?;
    Ok(total)
}
