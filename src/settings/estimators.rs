//! Lists of estimators, as a user names them.

use crate::error::{Error, Result};
use crate::labels::Estimator;
use crate::model::Model;
use crate::pricer::Pricer;
use crate::real::Real;
use crate::reference::Pde;

/// Every estimator that can price `model` with the pricer's settings, with the references last. That leaves out
/// `tilted` under a step or a fit, or past its limit on currencies, and the PDE unless it [applies](Pde::applies_to).
pub fn all_estimators<R: Real>(pricer: &Pricer<R>, model: &Model) -> Vec<Estimator> {
    let applies = |estimator: &Estimator| match estimator {
        Estimator::Tilted => pricer.check_tilted(model).is_ok(),
        Estimator::Pde => Pde::applies_to(model),
        _ => true,
    };
    let mut all: Vec<Estimator> = Estimator::ALL.iter().copied().filter(applies).collect();
    all.sort_by_key(|estimator| estimator.is_reference());
    all
}

/// Those of [`all_estimators`] that are no references, and so have derivatives and an error budget.
pub fn analytic_estimators<R: Real>(pricer: &Pricer<R>, model: &Model) -> Vec<Estimator> {
    all_estimators(pricer, model).into_iter().filter(|estimator| !estimator.is_reference()).collect()
}

/// The estimators with these names, in the order given and without repeats. The name `all` stands for the list
/// `all`, which is [`all_estimators`] for a price, and [`analytic_estimators`] for risk and for a budget.
///
/// ```
/// use ctd::{Estimator, report};
///
/// let chosen = report::estimators(&["cf2-diffusion", "all"], Estimator::PAPER)?;
/// assert_eq!(chosen, [Estimator::Cf2Diffusion, Estimator::Cf1, Estimator::Cf2MeanReverting]);
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// [`Error::Setting`] for an unknown name.
pub fn estimators(names: &[impl AsRef<str>], all: &[Estimator]) -> Result<Vec<Estimator>> {
    let mut chosen = Vec::new();
    for name in names.iter().map(AsRef::as_ref) {
        let named = match name.parse() {
            Ok(estimator) => vec![estimator],
            Err(_) if name.trim().eq_ignore_ascii_case("all") => all.to_vec(),
            Err(Error::Setting { problem, .. }) => {
                return Err(Error::setting("estimator", problem + ", or all"));
            }
            Err(other) => return Err(other),
        };
        for estimator in named {
            if !chosen.contains(&estimator) {
                chosen.push(estimator);
            }
        }
    }
    Ok(chosen)
}
