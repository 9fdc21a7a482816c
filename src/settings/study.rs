//! The settings of the four studies.

use super::{Settings, analytic_estimators, estimators, positive, whole};
use crate::error::Result;
use crate::labels::Estimator;
use crate::limits;
use crate::model::Model;
use crate::real::Real;
use crate::study::{Budget, Engines, Groups, Precision, STANDARD_ERROR};

impl Settings {
    /// The error budget of the estimators that are named, or else of all that apply but `intrinsic`.
    pub fn budget<R: Real>(&self, model: &Model) -> Result<Budget<R>> {
        let pricer = self.method::<R>()?;
        let all = analytic_estimators(&pricer, model);
        let chosen = match self.values("estimator") {
            [] => all.into_iter().filter(|estimator| *estimator != Estimator::Intrinsic).collect(),
            names => estimators(names, &all)?,
        };
        let study =
            Budget::new().pricer(pricer.estimators(chosen)).maturity(self.time("maturity")?.years(model)?);
        let study = study.monte_carlo(self.monte_carlo()?.by_default_to(STANDARD_ERROR));
        Ok(self.whole("most_evaluations", 0, u64::MAX)?.into_iter().fold(study, Budget::most_evaluations))
    }

    /// The study of the engines at one `time`, on the grids of `delta`.
    pub fn engines<R: Real>(&self, model: &Model) -> Result<Engines<R>> {
        let study = Engines::new().time(self.time("time")?.years(model)?);
        let study = self.whole("digits", 1, limits::STUDY_DIGITS)?.into_iter().fold(study, Engines::digits);
        let deltas = self.values("delta").iter().map(|text| Ok(positive("delta", text)?.to_f64()));
        Ok(if self.has("delta") { study.deltas(deltas.collect::<Result<Vec<_>>>()?) } else { study })
    }

    /// The study of the fits.
    pub fn groups(&self, model: &Model) -> Result<Groups> {
        let mut study = Groups::new().maturity(self.time("maturity")?.years(model)?);
        study = self.whole("most_groups", 1, limits::FACTORS)?.into_iter().fold(study, Groups::most_groups);
        study = self.positive("step")?.into_iter().fold(study, Groups::step);
        Ok(study.monte_carlo(self.monte_carlo()?.by_default_to(STANDARD_ERROR)))
    }

    /// The study of precision, at each of the `digits`.
    pub fn precision(&self, model: &Model) -> Result<Precision> {
        let mut study = Precision::new().maturity(self.time("maturity")?.years(model)?);
        study = self.parsed("estimator")?.into_iter().fold(study, Precision::estimator);
        study = self.positive("step")?.into_iter().fold(study, Precision::step);
        study = self.parsed("factors")?.into_iter().fold(study, Precision::factors);
        let digits = self.values("digits").iter().map(|text| whole("digits", text, 1, limits::STUDY_DIGITS));
        Ok(if self.has("digits") { study.digits(digits.collect::<Result<Vec<u32>>>()?) } else { study })
    }
}
