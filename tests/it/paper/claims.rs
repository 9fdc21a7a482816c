//! The exhibits against what the paper prints and says, and against closed forms.

use std::sync::OnceLock;

use ctd::paper::{Exhibit, Table};
use ctd::{Correlation, Estimator, Model, Pricer, Spread};

const BP: f64 = 1e-4;

/// An exhibit, computed once for all the tests that read it.
pub fn exhibit(exhibit: Exhibit) -> &'static Table {
    static TABLES: [OnceLock<Table>; Exhibit::ALL.len()] = [const { OnceLock::new() }; Exhibit::ALL.len()];
    let place = Exhibit::ALL.iter().position(|other| *other == exhibit).unwrap();
    TABLES[place].get_or_init(|| exhibit.compute().unwrap())
}

fn column(of: Exhibit, name: &str) -> &'static [f64] {
    exhibit(of).column(name).unwrap_or_else(|| panic!("{} has no column {name}", of.name()))
}

/// An estimator's distances from the PDE along a figure, in basis points.
fn errors(figure: Exhibit, estimator: &str) -> Vec<f64> {
    column(figure, estimator).iter().zip(column(figure, "pde")).map(|(a, b)| (a - b).abs() / BP).collect()
}

/// A slip's value as written, as corrected, and by another route.
fn slip(name: &str) -> [f64; 3] {
    ["as_written", "corrected", "check"].map(|column| exhibit(Exhibit::Slips).get(name, column).unwrap())
}

#[test]
fn table_1_follows_from_table_4_to_the_printed_digits() {
    for (name, printed) in [("kappa_1", 0.0078), ("kappa_2", 0.0076), ("xi_1", 0.0018), ("xi_2", 0.0023)] {
        let ours = exhibit(Exhibit::Spreads).get(name, "ours").unwrap();
        // Half of the last printed place. κ₁ = 0.00775 is exactly that far off.
        assert!((ours - printed).abs() <= 0.5e-4 + 1e-15, "{name} is {ours}");
    }
}

#[test]
fn table_2_has_the_printed_cells() {
    // Typed in again from the paper, a row for each δ, so that a wrong copy in the library cannot pass.
    let points = [[83, 117, 140, 158], [818, 1109, 1318, 1483], [7563, 10442, 12490, 14219]];
    let mean = [[1052, 2049, 3011, 4003], [106, 194, 295, 429], [12, 12, 32, 64]];
    let psi = [[16, 110, 354, 831], [12, 86, 287, 691], [12, 84, 279, 675]];
    // The paper gives no noise for its simulation. These bounds only hold our scheme to the agreement that it has.
    let allowed = [1e-5, 2e-5, 2e-5, 6e-5];
    let cell = |name: &str, row: usize| column(Exhibit::GridErrors, name)[row];
    assert_eq!(exhibit(Exhibit::GridErrors).rows(), 12);
    for (d, delta) in [5e-4, 5e-5, 5e-6].into_iter().enumerate() {
        for (t, maturity) in [5.0, 10.0, 15.0, 20.0].into_iter().enumerate() {
            let row = 4 * d + t;
            assert_eq!([cell("delta", row), cell("maturity", row)], [delta, maturity]);
            for (name, millionths) in [("mean_error", mean[d][t]), ("psi_error", psi[d][t])] {
                let (printed, ours) = (f64::from(millionths) / 1e6, cell(&format!("{name}_paper"), row));
                assert_eq!(cell(&format!("{name}_printed"), row), printed);
                assert!(
                    (ours - printed).abs() <= allowed[t],
                    "{name} at δ = {delta}, T = {maturity} is {ours}"
                );
            }
            let (printed, ours) = (f64::from(points[d][t]), cell("points", row));
            assert_eq!(cell("points_printed", row), printed);
            assert!((ours / printed - 1.0).abs() <= 0.1, "{ours} points at δ = {delta}, T = {maturity}");
        }
    }
}

#[test]
fn table_3_has_work_that_grows_no_faster_than_the_currencies() {
    let currencies = column(Exhibit::Scaling, "currencies");
    assert_eq!(currencies, [3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
    let counts = column(Exhibit::Scaling, "evaluations_paper_grid");
    assert!(counts.is_sorted_by(|a, b| a < b));
    assert!(counts.iter().zip(currencies).all(|(count, n)| count / counts[0] <= (n - 1.0) / 2.0));
    // One more currency to choose from can only lower the factor.
    for name in ["cf2-diffusion", "cf2-mean-reverting", "cumulant", "monte-carlo"] {
        assert!(column(Exhibit::Scaling, name).is_sorted_by(|a, b| a > b), "{name}");
    }
}

#[test]
fn table_3_has_times_that_agree_with_each_other() {
    for method in ["cf2-diffusion_paper_grid", "cf2-mean-reverting_paper_grid", "cf2-diffusion", "cumulant"] {
        let [seconds, relative, share] = ["seconds", "relative", "share"]
            .map(|what| column(Exhibit::Timings, &format!("{what}_{method}")));
        assert!(seconds.iter().zip(relative).all(|(time, relative)| time / seconds[0] == *relative));
        assert_eq!(share[0].is_nan(), method == "cumulant");
        assert!(share[1..].iter().all(|share| *share > 0.0 && *share <= 1.0), "{method}: {share:?}");
    }
}

#[test]
fn figure_1_has_the_mean_of_the_maximum_above_the_maximum_of_the_means() {
    let [lower, upper] =
        ["maximum_of_means", "mean_of_maximum"].map(|name| column(Exhibit::Trajectories, name));
    assert!(lower.iter().zip(upper).skip(1).all(|(lower, upper)| lower < upper));

    // By simulation: with every rate raised by ½ the floor at zero never binds.
    let rates = [(0.0072, 0.0073, 0.500845), (0.0083, 0.0073, 0.501514), (0.0080, 0.0074, 0.502265)];
    let rates = rates.into_iter().zip(["A", "B", "C"]).map(|((k, xi, r), name)| Spread::new(name, k, xi, r));
    let rho = Correlation::matrix([[1.0, 0.97, 0.95], [0.97, 1.0, 0.95], [0.95, 0.95, 1.0]]);
    let pricer = Pricer::<f64>::new().estimators([Estimator::MonteCarlo]).step(0.1);
    let pricer = pricer.monte_carlo(ctd::reference::MonteCarlo::default().paths(1 << 13));
    let simulated = &pricer.price(&Model::new("base", rates, rho).unwrap(), [20]).unwrap().estimates[0];
    let sum: f64 = upper[..200].iter().map(|mean| 0.1 * (mean + 0.5)).sum();
    let noise = simulated.integral_mean_standard_error.unwrap();
    assert!((simulated.integral_mean - sum).abs() < 4.0 * noise && noise < 2e-4, "{sum}, {simulated:?}");
}

#[test]
fn figure_2_ends_at_the_bound_on_the_correlation() {
    let [rho, gamma] =
        ["correlation", "gamma"].map(|name| *column(Exhibit::Correlation, name).last().unwrap());
    assert_eq!(format!("{:.2}", rho / gamma), "0.78");
    let stopped = |rho| {
        let prices =
            Pricer::<f64>::new().estimators([Estimator::Cf1]).price(&crate::support::paper_with(rho), [20]);
        !prices.unwrap().estimates[0].fit.as_ref().unwrap().bounds.is_empty()
    };
    assert!(!stopped(0.78) && stopped(0.79));
}

#[test]
fn figure_3_favours_the_mean_reverting_estimator() {
    let [diffusion, reverting] =
        ["cf2-diffusion", "cf2-mean-reverting"].map(|name| errors(Exhibit::MeanReversion, name));
    assert!(diffusion.iter().zip(&reverting).all(|(diffusion, reverting)| reverting < diffusion));
}

#[test]
fn figure_4_has_errors_that_grow_with_the_volatility() {
    for estimator in Estimator::PAPER {
        assert!(errors(Exhibit::Volatility, estimator.name()).is_sorted(), "{estimator}");
    }
}

#[test]
fn figure_5_starts_from_one_and_has_the_left_sum_of_its_means() {
    let [maturity, intrinsic] = ["maturity", "intrinsic"].map(|name| column(Exhibit::StressedMarket, name));
    assert_eq!([maturity[0], intrinsic[0], maturity[2]], [0.0, 1.0, 2.0]);
    // The first spread leads, falling evenly from 60 to 45 bp: a left sum is the integral plus Δ/2 of that fall.
    assert!((intrinsic[2].ln() + (105.0 + 0.05 * 15.0) * BP).abs() < 1e-14);
}

#[test]
fn cumulant_is_the_nearest_to_the_reference_in_every_figure() {
    for figure in [Exhibit::Correlation, Exhibit::MeanReversion, Exhibit::Volatility, Exhibit::StressedMarket]
    {
        for estimator in Estimator::PAPER {
            let pairs = errors(figure, "cumulant").into_iter().zip(errors(figure, estimator.name()));
            // The PDE is right to 0.01 bp.
            pairs.for_each(|(ours, theirs)| {
                assert!(ours <= theirs + 0.02, "{estimator} in {}", figure.name())
            });
        }
    }
}

#[test]
fn slip_1_the_variance_is_added() {
    let [written, corrected, pde] = slip("sign-of-variance");
    // Jensen's inequality puts the true factor above cf1, which is halfway between the two.
    assert!(pde > 0.5 * (written + corrected));
    assert!((corrected - pde).abs() < 0.1 * (written - pde).abs());
}

#[test]
fn slip_2_only_the_corrected_density_has_unit_mass() {
    let [written, corrected, _] = slip("density");
    assert!((written - 2.0 * 8.0_f64.sinh() / std::f64::consts::TAU.sqrt()).abs() < 1e-9);
    assert!((corrected - 1.0).abs() < 1e-12);
}

#[test]
fn slip_3_the_written_sign_gives_a_normal_variable_no_variance() {
    let [written, corrected, _] = slip("even-moments");
    assert!(written.abs() < 1e-12 && (corrected - 1.0).abs() < 1e-12);
}

#[test]
fn slip_4_a_positive_exponent_gives_a_factor_above_one() {
    let [written, corrected, pde] = slip("sign-of-exponent");
    assert!(written > 1.0 && corrected < 1.0 && pde < 1.0);
}

#[test]
fn slip_5_the_diagonal_spoils_an_exact_fit() {
    let [written, corrected, model] = slip("diagonal");
    assert!((corrected - model).abs() < 1e-15 && written > 2.0 * model);
}

#[test]
fn slip_6_table_1_has_rates_where_it_should_have_their_differences() {
    for (spread, rate, difference) in [("q_1", "r_0", 0.000669), ("q_2", "r_1", 0.001420)] {
        let spreads = exhibit(Exhibit::Spreads);
        assert_eq!(
            spreads.get(spread, "printed").unwrap(),
            exhibit(Exhibit::Rates).get(rate, "printed").unwrap()
        );
        assert!((spreads.get(spread, "ours").unwrap() - difference).abs() < 1e-17);
    }
}

#[test]
fn the_printed_errors_are_of_first_order_and_aligned_ones_of_second() {
    // What a tenth of the step takes off the error at 20 years, as a power of ten.
    let order = |scheme: &str| {
        let errors = column(Exhibit::GridErrors, &format!("mean_error_{scheme}"));
        (errors[3] / errors[7]).log10()
    };
    for (scheme, expected) in [("printed", 1.0), ("paper", 1.0), ("trapezoid", 2.0)] {
        assert!((order(scheme) - expected).abs() < 0.05, "{scheme} is of order {}", order(scheme));
    }
}

#[test]
fn slip_7_a_left_sum_stops_before_the_maturity() {
    let [written, corrected, _] = slip("last-term");
    assert_eq!(((written - corrected) / BP).round(), 6.0);
    // A constant has its exact integral only without the last term.
    let still = Model::new("USD", [Spread::new("EUR", 0, 0, 0.01)], Correlation::all(0)).unwrap();
    let prices = Pricer::<f64>::new().estimators([Estimator::Cf1]).step(0.1).price(&still, [20]).unwrap();
    assert!((prices.estimates[0].integral_mean - 0.2).abs() < 1e-14);
}

#[test]
fn slip_8_volatility_can_raise_the_factor() {
    let [deterministic, cumulant, pde] = slip("ordering");
    assert!((deterministic - (-0.4_f64).exp()).abs() < 1e-14);
    assert!(pde > deterministic + 20.0 * BP && (cumulant - pde).abs() < BP);
}
