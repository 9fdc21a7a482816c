//! The picture of a calibration: each currency's observed and fitted volatility by tenor.

use ctd::calibration::{Calibration, SpreadFit, TenorFit};

use super::tables::BP;
use crate::chart::{Axis, Chart, Series, Subplot};

pub fn chart(calibration: &Calibration) -> Chart {
    let (first, last) = calibration.dates;
    let title = format!("Volatility of the zero spreads over {}, {first} to {last}", calibration.base);
    Chart::new(&title, calibration.spreads.iter().map(subplot).collect())
}

fn subplot(fit: &SpreadFit) -> Subplot {
    let points = |volatility: fn(&TenorFit) -> f64| {
        fit.tenors.iter().map(|tenor| (tenor.tenor, BP * volatility(tenor))).collect()
    };
    let (xi, kappa) = (BP * fit.volatility.estimate, fit.mean_reversion.estimate);
    let title = format!("{}: ξ = {xi:.1} bp, κ = {kappa:.3}", fit.currency);
    Subplot::new(&title, Axis::linear("tenor in years").including(0.0), Axis::linear("bp").including(0.0))
        .series(Series::line("fitted", points(|tenor| tenor.fitted_volatility)).black())
        .series(Series::markers("observed", points(|tenor| tenor.observed_volatility)))
}
