//! A simulation that carries the base rate itself, and shares no formula with the library.
//!
//! It takes Euler steps under the risk-neutral measure. At each step the levels of the rate and of the spreads are set so
//! that the paths reprice the curves.

use ctd::{Agreement, BaseRate, Book, CashFlow, Correlation, Estimator, Mean, Model, Pricer, Spread, Trade};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const PATHS: usize = 40_000;
const STEPS_A_YEAR: usize = 12;
const YEARS: usize = 8;
/// The mean reversion, the volatility and the flat forward of the base rate and of two spreads.
const PROCESSES: [[f64; 3]; 3] = [[0.05, 0.015, 0.01], [0.02, 0.006, 0.001], [0.2, 0.005, -0.001]];
/// The loadings of their shocks on three independent normals.
const LOADINGS: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [-0.36, 0.48, 0.8]];

/// For each year's end and each path: ∫r, and ∫ of the best collateral rate without and with a floor of 0.
fn paths() -> Vec<Vec<[f64; 3]>> {
    let (mut random, step) = (Xoshiro256PlusPlus::seed_from_u64(7), 1.0 / STEPS_A_YEAR as f64);
    let mut normal = || {
        (-2.0 * (1.0 - random.random::<f64>()).ln()).sqrt()
            * (std::f64::consts::TAU * random.random::<f64>()).cos()
    };
    let (mut noise, mut integrals) = (vec![[0.0; 3]; PATHS], vec![[0.0; 3]; PATHS]);
    let (mut best, mut ends) = (vec![[0.0; 2]; PATHS], Vec::new());
    for count in 1..=YEARS * STEPS_A_YEAR {
        // Each process is taken at the middle of a step, so the first move is half as long.
        let length = if count == 1 { step / 2.0 } else { step };
        for pair in noise.chunks_mut(2) {
            let normals = [normal(), normal(), normal()];
            for (path, sign) in pair.iter_mut().zip([1.0, -1.0]) {
                for ((x, [kappa, xi, _]), loadings) in path.iter_mut().zip(PROCESSES).zip(LOADINGS) {
                    let shock: f64 = loadings.iter().zip(normals).map(|(a, b)| a * b).sum();
                    *x = (*x * (1.0 - kappa * length / 2.0) + sign * xi * length.sqrt() * shock)
                        / (1.0 + kappa * length / 2.0);
                }
            }
        }
        // The rate that each collateral earns on each path.
        let rate = |path: &[f64; 3], i: usize| path[0] + if i > 0 { path[i] } else { 0.0 };
        let levels = [0, 1, 2].map(|i| {
            let price = noise
                .iter()
                .zip(&integrals)
                .map(|(path, own)| (-own[i] - rate(path, i) * step).exp())
                .sum::<f64>()
                / PATHS as f64;
            price.ln() / step + (PROCESSES[0][2] + if i > 0 { PROCESSES[i][2] } else { 0.0 }) * count as f64
        });
        for ((path, own), best) in noise.iter().zip(&mut integrals).zip(&mut best) {
            let rates = [0, 1, 2].map(|i| rate(path, i) + levels[i]);
            own.iter_mut().zip(rates).for_each(|(integral, rate)| *integral += rate * step);
            best[0] += rates.into_iter().fold(f64::NEG_INFINITY, f64::max) * step;
            best[1] += rates.into_iter().fold(0.0, f64::max) * step;
        }
        if count % STEPS_A_YEAR == 0 {
            ends.push(integrals.iter().zip(&best).map(|(own, best)| [own[0], best[0], best[1]]).collect());
        }
    }
    ends
}

fn model(with_correlation: f64) -> Model {
    let spread = |name, [kappa, xi, forward]: [f64; 3]| {
        Spread::new(
            name,
            kappa,
            xi,
            Mean::forward_spreads_with_base([(10.0, (-10.0 * PROCESSES[0][2]).exp(), forward)]),
        )
    };
    let between = LOADINGS[1][0] * LOADINGS[2][0] + LOADINGS[1][1] * LOADINGS[2][1];
    let model = Model::new(
        "USD",
        [spread("EUR", PROCESSES[1]), spread("GBP", PROCESSES[2])],
        Correlation::all(between),
    );
    let rate = BaseRate::new(PROCESSES[0][0], PROCESSES[0][1], with_correlation * LOADINGS[1][0]);
    let model =
        model.unwrap().with_base_rate(rate.correlated("GBP", with_correlation * LOADINGS[2][0])).unwrap();
    model.with_agreement(Agreement::new("floored", ["USD", "EUR", "GBP"]).floor(0)).unwrap()
}

#[test]
fn bonds_coupons_and_a_floor_have_their_simulated_values() {
    let (ends, last) = (paths(), YEARS as f64);
    let flows = [
        CashFlow::new(last, 1.0),
        CashFlow::coupon(last, 1.0, last - 1.0, last),
        CashFlow::coupon(last, 1.0, 2.0, last),
    ];
    for (flow, start) in flows.into_iter().zip([None, Some(YEARS - 2), Some(1)]) {
        let book = Book::new([Trade::new("one", [flow])]).unwrap();
        let value = |model: &Model| {
            Pricer::<f64>::new().estimators([Estimator::Tilted]).value(model, &book).unwrap().total
        };
        for (column, model) in [(1, model(1.0)), (2, model(1.0).under("floored").unwrap())] {
            // The adjustment on each path, and then on each pair of opposite paths.
            let adjustment = |(path, end): (usize, &[f64; 3])| {
                let amount = start.map_or(1.0, |year: usize| (end[0] - ends[year][path][0]).exp_m1());
                amount * ((-end[column]).exp() - (-end[0]).exp())
            };
            let all: Vec<f64> = ends[YEARS - 1].iter().enumerate().map(adjustment).collect();
            let pairs = || all.chunks(2).map(|pair| (pair[0] + pair[1]) / 2.0);
            let mean = pairs().sum::<f64>() / (PATHS / 2) as f64;
            let noise = pairs().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / (PATHS / 2) as f64;
            let ours = value(&model);
            let allowed = 3.0 * noise + ours.numerical_error + ours.model_error.unwrap();
            assert!(
                (ours.adjustment() - mean).abs() < allowed,
                "{flow:?} {column}: {ours:?} against {mean} ± {noise}"
            );
            // The test can tell the correlation from none.
            if start.is_some() && column == 1 {
                assert!(
                    (value(&self::model(0.0)).adjustment() - mean).abs() > 3.0 * allowed,
                    "{flow:?}: {allowed}"
                );
            }
        }
    }
}
