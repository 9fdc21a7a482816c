//! Lists of estimators, as a user names them.

use crate::error::{Error, Result};
use crate::estimators::Estimator;
use crate::model::Model;
use crate::reference::Pde;

/// Every estimator that can price `model`: the analytic ones, Monte Carlo, and the PDE if it
/// [applies](Pde::applies_to).
pub fn all_estimators(model: &Model) -> Vec<Estimator> {
    let pde = Pde::applies_to(model).then_some(Estimator::Pde);
    Estimator::ANALYTIC.iter().copied().chain([Estimator::MonteCarlo]).chain(pde).collect()
}

/// The estimators with these names, in the order given and without repeats. The name `all` stands for the list
/// `all`, which is [`all_estimators`] for a price, and [`Estimator::ANALYTIC`] for risk and for a budget.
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
