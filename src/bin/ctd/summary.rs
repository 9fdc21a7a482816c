//! The model and the fit in words, for the titles and notes of tables.

use ctd::{Agreement, Estimate, FitKind, FitReport, Model, MomentsAt, Number, Settings};

/// The currencies of a model, as in "USD against EUR, GBP".
pub fn currencies(model: &Model) -> String {
    if let Some(agreement) = model.agreement() {
        let name = Some(agreement.name()).filter(|name| !name.is_empty());
        return format!(
            "{} under {}({})",
            model.base(),
            name.map_or(String::new(), |name| format!("{name} ")),
            terms(agreement)
        );
    }
    let names: Vec<&str> = model.spreads().iter().map(|spread| spread.name()).collect();
    match names.len() {
        0 => format!("{} alone", model.base()),
        1..=10 => format!("{} against {}", model.base(), names.join(", ")),
        count => format!("{} against {count} currencies", model.base()),
    }
}

/// What may be posted, as in "EUR -10 bp, GBP, USD, floor 0 bp".
fn terms(agreement: &Agreement) -> String {
    let bp = |rate: &Number| (rate.to_f64() * 1e10).round() / 1e6;
    let with_margin = |name: &String| match agreement.margins().iter().find(|(other, _)| other == name) {
        Some((_, margin)) => format!("{name} {:+} bp", bp(margin)),
        None => name.clone(),
    };
    let floor = agreement.base_floor().map(|floor| format!("floor {} bp", bp(floor)));
    agreement.eligible().iter().map(with_margin).chain(floor).collect::<Vec<_>>().join(", ")
}

/// The currencies and the time rule.
pub fn with_time_rule(model: &Model, settings: &Settings) -> String {
    let rule = settings.values("step").first().map(|step| format!("left sums with step {step}"));
    format!("{}, {}", currencies(model), rule.as_deref().unwrap_or("continuous time"))
}

/// The currencies and the one estimator, with its step if it has one.
pub fn with_estimator(model: &Model, settings: &Settings) -> String {
    let rule = settings.values("step").iter().map(|step| format!(", left sums with step {step}"));
    format!("{}, by {}{}", currencies(model), settings.values("estimator").concat(), rule.collect::<String>())
}

/// A fit in words.
fn in_words(fit: &FitReport, model: &Model) -> String {
    if fit.kind == FitKind::Exact {
        let few = model.spreads().len() <= 2;
        return if few {
            "exact, as one or two spreads need no factor model"
        } else {
            "exact, with no factor model"
        }
        .into();
    }
    let factors = match fit.factors {
        0 if fit.kind == FitKind::Common => "one factor".to_owned(),
        0 => "no factor beside the common one".to_owned(),
        1 => "1 factor beside the common one".to_owned(),
        count => format!("{count} factors beside the common one"),
    };
    let bounds: Vec<String> = fit.bounds.iter().map(ToString::to_string).collect();
    let bounds = if bounds.is_empty() { "no bound hit".into() } else { bounds.join("; ") };
    let corrected = if fit.kind == FitKind::Free { ", which the moments are corrected for" } else { "" };
    let (name, error) = (&fit.name, fit.worst_correlation_error);
    format!("{name}, {factors}; worst correlation error {error:.3}{corrected}; {bounds}")
}

/// A line for each distinct fit among the estimates of one maturity, and one for the paths of a simulation.
pub fn notes<R>(model: &Model, estimates: &[&Estimate<R>]) -> Vec<String> {
    let mut fits: Vec<(&FitReport, Vec<&str>)> = Vec::new();
    for estimate in estimates {
        let Some(fit) = &estimate.fit else { continue };
        match fits.iter_mut().find(|(other, _)| *other == fit) {
            Some((_, names)) => names.push(estimate.estimator.name()),
            None => fits.push((fit, vec![estimate.estimator.name()])),
        }
    }
    let fits = fits
        .iter()
        .map(|(report, names)| format!("Fit for {}: {}.", names.join(", "), in_words(report, model)));
    let paths = estimates.iter().filter_map(|estimate| estimate.paths);
    fits.chain(paths.map(|paths| format!("monte-carlo drew {paths} paths."))).collect()
}

/// A line on what was read from the curves files, and one on the fit.
pub fn inputs_and_fit(model: &Model, fit: Option<&FitReport>) -> impl Iterator<Item = String> {
    let fit = fit.map(|fit| format!("Fit: {}.", in_words(fit, model)));
    model.curves_summary().map(String::from).into_iter().chain(fit)
}

/// A line on the fit at the time where it is worst.
pub fn worst_fit<R>(model: &Model, times: &[MomentsAt<R>]) -> Option<String> {
    let fits = times.iter().map(|at| &at.fit);
    let worst = fits.max_by(|a, b| a.worst_correlation_error.total_cmp(&b.worst_correlation_error))?;
    Some(format!("Fit: {}.", in_words(worst, model)))
}
