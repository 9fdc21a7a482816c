//! A made-up market with a base rate and FX forwards, and a book of swaps in it.

use ctd::{BaseRate, Book, CashFlow, Change, Correlation, Mean, Model, Pricer, Spread, Trade};

pub const PILLARS: [f64; 5] = [1.0, 3.0, 7.0, 15.0, 50.0];

/// The base curve, whose forward rate rises from 1% to 3%.
pub fn base_curve(time: f64) -> f64 {
    (-0.03 * time + 0.1 * (1.0 - (-0.2 * time).exp())).exp()
}

/// A spread whose forward starts from `level`, and falls by `slope` a year.
pub fn spread(name: &str, [kappa, xi, level, slope]: [f64; 4]) -> Spread {
    let under = |time: f64| base_curve(time) * ((0.5 * slope * time - level) * time).exp();
    Spread::new(name, kappa, xi, Mean::curves(PILLARS.map(|time| (time, base_curve(time), under(time)))))
}

pub const EUR: [f64; 4] = [0.02, 0.0018, 0.0012, 4e-5];
pub const GBP: [f64; 4] = [0.06, 0.0016, -0.0005, -6e-5];
pub const JPY: [f64; 4] = [0.01, 0.0024, 0.003, 1e-4];

/// Dollars against the first `count` of euros, pounds and yen, with a base rate of this mean reversion.
pub fn market(count: usize, kappa: f64) -> Model {
    let spreads = [spread("EUR", EUR), spread("GBP", GBP), spread("JPY", JPY)].into_iter().take(count);
    let model = Model::new("USD", spreads, Correlation::all(0.35)).unwrap();
    let model = model.with_base_rate(BaseRate::new(kappa, 0.008, 0.1).correlated("EUR", -0.3)).unwrap();
    model.with_fx_forwards("EUR", [(0.0, 1.08), (5.0, 1.17), (20.0, 1.5)]).unwrap()
}

/// A swap of 100 million with annual coupons, one that has begun, a zero-coupon swap, and a payment of euros.
pub fn swaps() -> Book {
    let years = || (1..=6).map(f64::from);
    let fixed = years().map(|year| CashFlow::new(year, 2e6));
    let floating = years().map(|year| CashFlow::coupon(year + 0.01, -1e8, year - 1.0, year));
    let begun = [
        CashFlow::new(0.4, 3e5).floating(2e7, -0.6, 0.4),
        CashFlow::new(1.4, 3.1e5).floating(2e7, 0.4, 1.41),
    ];
    let zero_coupon = [CashFlow::coupon(9.0, 3e7, 2.0, 9.0), CashFlow::new(9.0, -5e6)];
    let euros = [CashFlow::new(8.0, 1e7).in_currency("EUR").unwrap()];
    let swap = Trade::new("swap", fixed.chain(floating));
    Book::new([swap, Trade::new("begun", begun), Trade::new("zero", zero_coupon), Trade::new("euros", euros)])
        .unwrap()
}

/// Holds each derivative of a book, and of its adjustment, to the central difference of its values. It gives their names.
pub fn assert_risk_is_bumped_value(pricer: &Pricer<f64>, model: &Model, book: &Book) -> Vec<String> {
    let rows = pricer.value_with_risk(model, book).unwrap().sensitivities;
    for row in &rows {
        let name = row.parameter.to_string();
        let step = if name.ends_with("correlation") || name.ends_with("reversion") { 1e-4 } else { 1e-6 };
        let changes = [step, -step].map(|size| Change::shift([(&name, size)]));
        let cases = pricer.compare(model, book, &changes).unwrap().cases;
        let (up, down) = (&cases[0].value, &cases[1].value);
        let pairs = [
            (row.derivative, up.value - down.value),
            (row.adjustment_derivative(), up.adjustment() - down.adjustment()),
        ];
        for (ours, change) in pairs {
            // The values are right to about 10⁻⁴, and a central difference to a millionth of itself.
            let bumped = change / (2.0 * step);
            assert!(
                (ours - bumped).abs() < 2e-4 / step + 2e-6 * row.derivative.abs(),
                "{name}: {ours} against {bumped}"
            );
        }
    }
    rows.iter().map(|row| row.parameter.to_string()).collect()
}
