//! Made-up histories from known parameters. The tests and the benchmark of the calibration use them too.

use ctd::calibration::{Calibrator, History, Series};
use ctd::input::Date;
use jiff::ToSpan;
use jiff::civil::{Weekday, date};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const BP: f64 = 1e4;
/// The level that every spread starts from and reverts to.
const LEVEL: f64 = 0.0015;

/// Hull–White spreads, and how they are quoted.
#[derive(Debug, Clone)]
pub struct Market {
    /// Each currency's name, volatility, mean reversion, and loading on a shock that all currencies share. A
    /// correlation is the product of two loadings.
    pub currencies: Vec<(String, f64, f64, f64)>,
    pub tenors: Vec<f64>,
    pub years: i32,
    /// The days between quotes. Weekends have none.
    pub step: i32,
    /// The standard deviation of the noise in each quote.
    pub noise: f64,
    /// The share of the quotes that are missing.
    pub missing: f64,
}

impl Market {
    /// Three currencies at six tenors, with half a basis point of noise.
    pub fn new(years: i32, step: i32) -> Self {
        let currencies = [("EUR", 0.0018, 0.01, 0.9), ("GBP", 0.003, 0.08, 0.7), ("JPY", 0.0024, 0.2, -0.2)];
        Self {
            currencies: currencies.map(|(name, xi, kappa, loading)| (name.into(), xi, kappa, loading)).into(),
            tenors: vec![1.0, 2.0, 5.0, 10.0, 20.0, 30.0],
            years,
            step,
            noise: 0.5 / BP,
            missing: 0.0,
        }
    }

    /// The true parameters, in the order of a calibration's.
    pub fn truth(&self) -> Vec<f64> {
        let all = &self.currencies;
        let pairs = (0..all.len()).flat_map(|i| all[i + 1..].iter().map(move |other| all[i].3 * other.3));
        all.iter().map(|own| own.1).chain(all.iter().map(|own| own.2)).chain(pairs).collect()
    }

    /// A series for each currency and tenor, all on the same dates. A missing quote is NaN.
    pub fn series(&self, seed: u64) -> Vec<Series> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let start = date(2005, 1, 7);
        let days = start.series(self.step.days()).take_while(|day| *day < start + self.years.years());
        let mut quotes = vec![Vec::new(); self.currencies.len() * self.tenors.len()];
        let (mut states, mut last) = (vec![0.0; self.currencies.len()], start);
        for day in days.filter(|day| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday)) {
            let elapsed = f64::from((day - std::mem::replace(&mut last, day)).get_days()) / 365.0;
            let (day, shared) = (Date::new(day.year(), day.month(), day.day()).unwrap(), normal(&mut random));
            let mut columns = quotes.iter_mut();
            for (state, (_, xi, kappa, loading)) in states.iter_mut().zip(&self.currencies) {
                let shock = loading * shared + (1.0 - loading * loading).sqrt() * normal(&mut random);
                let variance = xi * xi * -libm::expm1(-2.0 * kappa * elapsed) / (2.0 * kappa);
                *state = *state * libm::exp(-kappa * elapsed) + variance.sqrt() * shock;
                for (tenor, column) in self.tenors.iter().zip(&mut columns) {
                    let zero = LEVEL + *state * -libm::expm1(-kappa * tenor) / (kappa * tenor);
                    let quote = zero + self.noise * normal(&mut random);
                    column.push((day, if random.random_bool(self.missing) { f64::NAN } else { quote }));
                }
            }
        }
        let names = self.currencies.iter().flat_map(|own| self.tenors.iter().map(|tenor| (&own.0, *tenor)));
        names.zip(quotes).map(|((name, tenor), quotes)| Series::new(name, tenor, quotes)).collect()
    }

    pub fn history(&self, seed: u64) -> History {
        History::new("USD", self.series(seed)).unwrap()
    }

    /// The history as a wide file, in basis points.
    pub fn csv(&self, seed: u64) -> String {
        let series = self.series(seed);
        let mut text = String::from("Date");
        text.extend(series.iter().map(|own| format!(",{} {}Y", own.currency(), own.tenor())));
        for (row, (day, _)) in series[0].quotes().iter().enumerate() {
            let cell = |value: f64| if value.is_nan() { ",".into() } else { format!(",{:.2}", value * BP) };
            text += &format!("\n{day}");
            text.extend(series.iter().map(|own| cell(own.quotes()[row].1)));
        }
        text + "\n"
    }

    /// Each parameter's name, and the share of `histories` in which its interval holds its true value.
    pub fn coverage(&self, calibrator: &Calibrator, histories: u64) -> Vec<(String, f64)> {
        let (truth, mut shares) = (self.truth(), Vec::new());
        for seed in 0..histories {
            let calibration = calibrator.clone().seed(!seed).calibrate(&self.history(seed)).unwrap();
            if shares.is_empty() {
                shares.extend(calibration.parameters().map(|(name, _)| (name.to_string(), 0.0)));
            }
            for (((_, interval), truth), (_, count)) in calibration.parameters().zip(&truth).zip(&mut shares)
            {
                *count += f64::from((interval.low..=interval.high).contains(truth));
            }
        }
        shares.into_iter().map(|(name, count)| (name, count / histories as f64)).collect()
    }
}

/// A standard normal number, by the method of Box and Muller.
fn normal(random: &mut Xoshiro256PlusPlus) -> f64 {
    let (radius, turn): (f64, f64) = (1.0 - random.random::<f64>(), random.random());
    (-2.0 * libm::log(radius)).sqrt() * libm::cos(std::f64::consts::TAU * turn)
}
