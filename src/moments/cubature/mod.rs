//! The moments under a factor model: a cubature over Z around any engine.
//!
//! This is the outer integral of the paper's Appendix A. Its error is found from Stein's identity, E\[Z f(Z)\] = E\[f′(Z)\].

mod axis;
mod expectation;
mod grid;
mod lattice;
mod mixture;
mod shape;

use self::axis::Axis;
pub(crate) use self::expectation::{higher_moments, second_order_misfit};
use self::grid::ProductGrid;
use self::mixture::Mixture;
use self::shape::Shape;
use crate::error::{Error, Result};
use crate::factors::{CommonFactor, FactorModel};
use crate::limits;
use crate::moments::exact::{Exact, Spreads};
use crate::moments::{Accuracy, Engine, Moments, require_normal};
use crate::numeric::tails::reach;
use crate::real::lanes::WIDEST;
use crate::real::{Real, digits_of, magnitude, sum};

/// Takes the law of q given Z, the point Z and its weight.
type Visitor<'a, R> = dyn FnMut(&CommonFactor<R>, &[R], &R) -> Result<()> + 'a;
/// Takes the moments given Z, the point Z and its weight.
type Adder<'a, R> = dyn FnMut(&Moments<R>, &[R], &R) + 'a;
type Batch<'a, R> = smallvec::SmallVec<[(&'a CommonFactor<R>, Accuracy); BATCH]>;

/// So many laws are given to an engine at once.
pub(crate) const BATCH: usize = WIDEST;
/// How often a grid is refined before its error is reported as it stands.
const REFINEMENTS: usize = 4;
/// The shares of the accuracy for the grid, and for the widening of a kink. The engine has the rest.
const GRID_SHARE: f64 = 0.75;
const WIDENING_SHARE: f64 = 0.125;
/// Stein's identities give the leading term of the error only, so the stated error is this many times theirs.
const SAFETY: f64 = 1.5;
/// That term leads only for a smooth integrand. Against the tie recursion, the error at kinks was up to 16 times theirs.
const SAFETY_AT_EDGES: f64 = 24.0;
/// An axis that misses its share gets this many more e-folds, and this many for each digit that it missed by. A digit
/// is 2.3 e-folds, so one refinement is usually enough.
const REFINEMENT: (f64, f64) = (1.5, 3.0);
/// A lattice gives no more digits than this, so its nodes need no more either.
const LATTICE_DIGITS: f64 = 6.0;
/// The standard errors in a 99% interval, by Student's t with seven degrees of freedom.
const STANDARD_ERRORS: f64 = 3.5;
/// The share of a light node's spare digits that it gives up. With all of them, the nodes' errors would add up.
const SPARE_DIGITS_SHARE: f64 = 0.9;
/// A cubature aims at the mean. It takes these more digits to bring the variance and the probabilities within an accuracy.
const SPARE_DIGITS: f64 = 2.0;
/// The last digits of a precision, which rounding may take.
const ROUNDING_DIGITS: f64 = 3.0;

impl<R: Real> FactorModel<R> {
    /// The moments of the maximum, by a cubature over Z around `engine`.
    ///
    /// Where vanishing own parts put kinks into a cubature of several factors, or no grid of a million nodes reaches
    /// `accuracy`, a model of up to [`EXACT_CURRENCIES`](crate::limits::EXACT_CURRENCIES) takes the tie recursion instead.
    ///
    /// # Errors
    /// Those of the engine, and [`Error::NotConverged`] if the result misses `accuracy`. The last three digits of the
    /// precision are not insisted on, and none are if the engine [has a fixed grid](Engine::has_fixed_grid).
    pub fn moments(&self, engine: &dyn Engine<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        Cubature { engine, hessian: false, budget: Cubature::<R>::GENEROUS }.insist(self, accuracy)
    }

    /// The same with the Hessian.
    ///
    /// # Errors
    /// Those of [`moments`](Self::moments).
    pub fn moments_with_hessian(&self, engine: &dyn Engine<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        Cubature { engine, hessian: true, budget: Cubature::<R>::GENEROUS }.insist(self, accuracy)
    }

    /// Whether the tie recursion can stand in for a cubature.
    fn is_within_exact_limit(&self) -> bool {
        (self.law.means.len() as u64) < limits::EXACT_CURRENCIES
    }

    /// The largest standard deviation of a spread.
    pub(crate) fn scale(&self) -> R {
        let variances = (0..self.loadings.rows()).map(|i| self.covariance_of(i, i));
        variances.fold(self.law.common_variance.like(0.0), R::max).sqrt()
    }
}

pub(crate) struct Cubature<'a, R> {
    pub(crate) engine: &'a dyn Engine<R>,
    pub(crate) hessian: bool,
    /// The most nodes to spend.
    pub(crate) budget: usize,
}

impl<R: Real> Cubature<'_, R> {
    /// The budget when no accuracy was insisted on: a curve then takes seconds at most.
    pub(crate) const MODEST: usize = 1 << 16;
    pub(crate) const GENEROUS: usize = 1 << 20;

    fn moments(&self, model: &FactorModel<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        match model.loadings.columns() {
            _ if model.loadings.entries().is_empty() => {
                Ok(self.conditionals(&[(&model.law, accuracy)])?.swap_remove(0))
            }
            _ if !self.engine.is_normal() => {
                if self.hessian {
                    require_normal(self.engine, "the Hessian under several factors")?;
                }
                let moments = self.engine.moments_with_loadings(model, accuracy)?;
                moments.check(model.law.means.len(), false, || self.engine.name()).map(|()| moments)
            }
            ..=grid::DIMENSIONS => self.on_grid(model, accuracy),
            _ if self.may_go_exact(model) => Ok(self.exact(model, accuracy)),
            _ => self.on_lattice(model, accuracy),
        }
    }

    /// Moments whose every error meets `accuracy`, and not only that of the mean.
    fn insist(&self, model: &FactorModel<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        if model.loadings.entries().is_empty() || self.engine.has_fixed_grid() {
            return self.moments(model, accuracy);
        }
        let (scale, digits) = (model.scale(), accuracy.digits(model.law.bits()));
        let required = Accuracy::new(digits.min(digits_of(scale.bits()) - ROUNDING_DIGITS));
        let checked =
            |moments: Moments<R>| moments.insist(required, &scale, "ask for fewer").map(|()| moments);
        let aim = Accuracy::new(digits + SPARE_DIGITS);
        match checked(self.moments(model, aim)?) {
            Err(_) if self.may_go_exact(model) => checked(self.exact(model, aim)),
            outcome => outcome,
        }
    }

    /// The error of a fixed grid is what its user wants to see, so such an engine is never passed over.
    fn may_go_exact(&self, model: &FactorModel<R>) -> bool {
        model.is_within_exact_limit() && self.engine.is_normal() && !self.engine.has_fixed_grid()
    }

    fn exact(&self, model: &FactorModel<R>, accuracy: Accuracy) -> Moments<R> {
        let law = Spreads { means: &model.law.means, covariance: &model.covariance(), accuracy };
        let moments = Exact::careful(&[law], model.law.bits())[0].moments();
        Moments { hessian: moments.hessian.filter(|_| self.hessian), ..moments }
    }

    /// The moments of each model. If none has loadings, they go to the engine together.
    pub(crate) fn batch<'m>(
        &self,
        models: impl Iterator<Item = (&'m FactorModel<R>, Accuracy)> + Clone,
    ) -> Result<Vec<Moments<R>>> {
        if models.clone().all(|(model, _)| model.loadings.entries().is_empty()) {
            self.conditionals(
                &models.map(|(model, accuracy)| (&model.law, accuracy)).collect::<Batch<'_, R>>(),
            )
        } else {
            models.map(|(model, accuracy)| self.moments(model, accuracy)).collect()
        }
    }

    /// The engine's answers, once they are found to be well formed.
    fn conditionals(&self, laws: &[(&CommonFactor<R>, Accuracy)]) -> Result<Vec<Moments<R>>> {
        if laws.is_empty() {
            return Ok(Vec::new());
        }
        let (all, name) = (self.engine.batch_moments(laws, self.hessian)?, || self.engine.name());
        if all.len() != laws.len() {
            return Err(Error::failed(format!("the engine `{}` did not answer each law of a batch", name())));
        }
        all.iter()
            .zip(laws)
            .try_for_each(|(moments, (law, _))| moments.check(law.means.len(), self.hessian, name))?;
        Ok(all)
    }

    /// Gives `add` the moments, the point and the weight of each node that `visit` comes to, in its order.
    fn over_nodes(
        &self,
        visit: &dyn Fn(&mut Visitor<'_, R>) -> Result<()>,
        accuracy: &dyn Fn(&R) -> Accuracy,
        add: &mut Adder<'_, R>,
    ) -> Result<()> {
        let mut answer = |nodes: &[(CommonFactor<R>, Vec<R>, R)]| {
            let laws: Batch<'_, R> = nodes.iter().map(|(law, _, weight)| (law, accuracy(weight))).collect();
            let all = self.conditionals(&laws)?;
            all.iter().zip(nodes).for_each(|(moments, (_, z, weight))| add(moments, z, weight));
            Ok(())
        };
        // Only the means differ from node to node, and the places in the batch are used again.
        let (mut nodes, mut waiting) = (Vec::<(CommonFactor<R>, Vec<R>, R)>::with_capacity(BATCH), 0);
        visit(&mut |law, z, weight| {
            match nodes.get_mut(waiting) {
                Some(node) => {
                    node.0.means.clone_from_slice(&law.means);
                    node.1.clone_from_slice(z);
                    node.2.clone_from(weight);
                }
                None => nodes.push((law.clone(), z.to_vec(), weight.clone())),
            }
            waiting = (waiting + 1) % BATCH;
            if waiting == 0 { answer(&nodes) } else { Ok(()) }
        })?;
        answer(&nodes[..waiting])
    }

    fn on_grid(&self, model: &FactorModel<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        let (bits, scale) = (model.law.bits(), model.scale());
        let digits = accuracy.digits(bits);
        let mut shape = Shape::new(model.clone(), reach(digits) + 1.0);
        // Widening would move the probabilities where several kinks meet.
        let has_edges = shape.has_edges() || (self.hessian && shape.sharp.len() > 1);
        let safety = if shape.has_edges() { SAFETY_AT_EDGES } else { SAFETY };
        let mut blur = scale.like(0.0);
        if self.hessian && !shape.sharp.is_empty() {
            // A true kink adds a point mass to the Hessian. Widened by what the accuracy allows, it is seen.
            blur = shape.widen(&(accuracy.tolerance::<R>(bits) * &scale * WIDENING_SHARE), digits);
        }
        // Stein's identities cannot be met better than to rounding.
        let allowed = (accuracy.tolerance::<R>(bits) * GRID_SHARE).max(scale.epsilon() * 16.0) * &scale;

        let mut grid = ProductGrid::new(&shape, digits);
        let (mut evaluations, mut refinements) = (0, 0);
        loop {
            let is_hard = has_edges || grid.count() > self.budget as f64 || refinements == REFINEMENTS;
            if is_hard && self.may_go_exact(model) {
                return Ok(self.exact(model, accuracy));
            }
            let spent = grid.shrink_to(self.budget as f64);
            let (count, reached) = (grid.count(), digits.min(grid.depth * std::f64::consts::LOG10_E));
            let mut mixture = Mixture::new(&shape.model, self.hessian);
            self.over_nodes(
                &|visitor| grid.visit(&shape, visitor),
                &|weight| at_node(reached, weight, count),
                &mut |moments, z, weight| mixture.add(moments, z, weight),
            )?;

            let (mut moments, lost, misses) = mixture.finish();
            let factors = grid.stein_factors();
            let errors: Vec<R> = misses
                .iter()
                .zip(factors)
                .map(|([odd, even], [a, b])| (odd.clone() * a + even.clone() * b) * safety)
                .collect();
            evaluations += moments.evaluations;
            let error = sum(bits, errors.iter().cloned());
            if spent || refinements == REFINEMENTS || error <= allowed {
                let error = error + lost * &scale * 2.0;
                let frequency = grid.axes.iter().map(Axis::frequency).fold(grid.radius(), f64::max);
                let narrow = shape
                    .narrow
                    .map_or_else(|| scale.clone(), |narrow| scale.like(narrow).min(scale.clone()));
                // The pairs' errors can cancel in the mean and not in P, hence the half.
                moments.widen(&error, &scale, &(narrow * 0.5 / frequency));
                moments.probability_error += blur;
                return Ok(Moments { evaluations, ..moments });
            }
            let allowed = allowed.clone() / errors.len() as f64;
            for (axis, error) in grid.axes.iter_mut().zip(errors).filter(|(_, error)| *error > allowed) {
                axis.log_accuracy += REFINEMENT.0 + REFINEMENT.1 * magnitude(&(error / &allowed));
            }
            grid.depth += 1.0;
            refinements += 1;
        }
    }

    fn on_lattice(&self, model: &FactorModel<R>, accuracy: Accuracy) -> Result<Moments<R>> {
        let (bits, scale) = (model.law.bits(), model.scale());
        let shape = Shape::new(model.clone(), f64::INFINITY);
        let inner = Accuracy::new(accuracy.digits(bits).min(LATTICE_DIGITS) + 0.5);
        let (mut count, mut evaluations) = (256, 0);
        loop {
            let mut whole = Mixture::new(&shape.model, self.hessian);
            let mut means = Vec::new();
            for shift in 0..lattice::SHIFTS {
                let mut mean = scale.like(0.0);
                let visit =
                    |visitor: &mut Visitor<'_, R>| lattice::visit(&shape.model, count, shift, visitor);
                self.over_nodes(&visit, &|_| inner, &mut |moments, z, weight| {
                    whole.add(moments, z, weight);
                    mean += moments.mean.clone() * weight;
                })?;
                means.push(mean);
            }
            let mut moments = whole.finish().0;
            evaluations += moments.evaluations;
            let scatter = sum(bits, means.into_iter().map(|mean| (mean - &moments.mean).square()));
            let error = (scatter / (lattice::SHIFTS * (lattice::SHIFTS - 1)) as f64).sqrt() * STANDARD_ERRORS;
            if error <= accuracy.tolerance::<R>(bits) * &scale || 8 * count * lattice::SHIFTS > self.budget {
                moments.widen(&error, &scale, &(scale.clone() / 6.0));
                return Ok(Moments { evaluations, ..moments });
            }
            count *= 4;
        }
    }
}

/// The accuracy for one of `count` nodes: a node of little weight needs few digits.
fn at_node<R: Real>(digits: f64, weight: &R, count: f64) -> Accuracy {
    Accuracy::new(digits + SPARE_DIGITS_SHARE * (weight.to_f64().max(1e-300) * count).log10().min(0.0))
}

impl<R: Real> Moments<R> {
    /// Adds the cubature's error in the mean. As a function of the means that error swings over the length `swing`,
    /// which sets the error in P; and it arises within six deviations, which sets that in the variance.
    fn widen(&mut self, error: &R, scale: &R, swing: &R) {
        self.mean_error += error;
        self.variance_error += error.clone() * scale * 6.0;
        if *swing > 0.0 {
            self.probability_error += error.clone() / swing;
        }
    }
}
