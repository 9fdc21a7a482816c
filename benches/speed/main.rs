//! The figures of `docs/performance.md`.
//!
//!     cargo bench --features mpfr [-- WORD]
//!
//! WORD picks the rows whose names hold it. The two sides of a ratio take turns, and each counts its best time,
//! so that a noisy machine affects both alike. `CTD_NINE` and `CTD_FIVE` name model files to time in place of the
//! made-up curves. The rows against `benches/baseline.py` need a `python3` with NumPy and SciPy.

mod models;
mod program;

use std::hint::black_box;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use ctd::input::{BookReader, read_model};
use ctd::{Direct, Estimator, Factors, Fft, Model, Pricer, Real, Scheme};
use rayon::ThreadPoolBuilder;

type Outcome = Result<String, Box<dyn std::error::Error + Send + Sync>>;

const CASES: &str = "tests/fixtures/cases";
const MATURITIES: [i32; 10] = [1, 2, 3, 5, 7, 10, 15, 20, 25, 30];

/// The best time in seconds of each piece of work, over a second or three rounds.
fn race<const N: usize>(work: [&dyn Fn() -> ctd::Result<()>; N]) -> ctd::Result<[f64; N]> {
    let (start, mut best, mut rounds) = (Instant::now(), [f64::INFINITY; N], 0);
    while rounds < 3 || start.elapsed() < Duration::from_secs(1) {
        for (work, best) in work.iter().zip(&mut best) {
            let start = Instant::now();
            work()?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
        rounds += 1;
    }
    Ok(best)
}

fn price<R: Real>(pricer: &Pricer<R>, model: &Model, maturities: &[i32]) -> ctd::Result<()> {
    pricer.price(black_box(model), maturities.iter().copied()).map(|prices| drop(black_box(prices)))
}

fn time(seconds: f64) -> String {
    if seconds < 1e-3 { format!("{:.0} µs", seconds * 1e6) } else { format!("{:.2} ms", seconds * 1e3) }
}

fn ratio([first, second]: [f64; 2]) -> Outcome {
    Ok(format!("{} / {} = {:.2}", time(first), time(second), first / second))
}

/// The paper's three estimators by its left sums.
fn left_sums<R: Real>() -> Pricer<R> {
    Pricer::new().estimators(Estimator::PAPER).step(0.1)
}

/// The time of `work`, and how many times as fast it is as the baseline on one of the tests' models.
fn against_baseline(case: &str, work: &dyn Fn() -> ctd::Result<()>) -> Outcome {
    beside_baseline(case, 1.0, &|| race([work]).map(|[seconds]| seconds))
}

/// The same for work that times itself, against so many `runs` of the baseline.
fn beside_baseline(case: &str, runs: f64, seconds: &dyn Fn() -> ctd::Result<f64>) -> Outcome {
    let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..3 {
        ours = ours.min(seconds()?);
        let run =
            Command::new("python3").arg("benches/baseline.py").arg(format!("{CASES}/{case}.toml")).output();
        let seconds =
            |run: Output| String::from_utf8(run.stdout).ok()?.split_whitespace().last()?.parse::<f64>().ok();
        match run.ok().and_then(seconds) {
            Some(seconds) => theirs = theirs.min(runs * seconds),
            None => return Ok(format!("{}; the baseline did not run", time(ours))),
        }
    }
    Ok(format!("{} / {} = {:.3} times as fast", time(theirs), time(ours), theirs / ours))
}

fn case(name: &str) -> ctd::Result<Model> {
    read_model(format!("{CASES}/{name}.toml"))
}

fn paper(name: &str, pricer: Pricer<f64>) -> Outcome {
    let model = case(name)?;
    against_baseline(name, &|| price(&pricer, &model, &[20]))
}

fn curve(estimator: Estimator, model: Model) -> Outcome {
    against_baseline("eight", &|| price(&Pricer::<f64>::new().estimators([estimator]), &model, &MATURITIES))
}

fn nine_risk(estimator: Estimator) -> Outcome {
    let (model, pricer) = (curves("CTD_NINE", 9)?, Pricer::<f64>::new().estimators([estimator]));
    against_baseline("eight", &|| pricer.risk(&model, [30]).map(drop))
}

/// The baseline's time is at least in proportion to its steps, so a ratio of 1 keeps our lead over it.
fn fine_steps(name: &str) -> Outcome {
    let (model, fine, coarse) = (case(name)?, left_sums::<f64>().step(0.005), left_sums::<f64>());
    let twenty = || (0..20).try_for_each(|_| price(&coarse, &model, &[20]));
    ratio(race([&|| price(&fine, &model, &[20]), &twenty])?)
}

/// From the bytes of a file of `flows` to the value.
fn book(flows: usize) -> Outcome {
    let (model, pricer) = (curves("CTD_NINE", 9)?, Pricer::<f64>::new());
    let file =
        models::cash_flows(flows, 50, model.valuation_date().ok_or("the model needs a valuation date")?)?;
    let work = || pricer.value(&model, &BookReader::new().read_bytes("flows.csv", &file, &model)?).map(drop);
    Ok(format!("{}, {}", against_baseline("eight", &work)?, peak_memory()))
}

/// A book's risk, over twice that of one maturity plus the book's value.
fn book_risk() -> Outcome {
    let (model, pricer) = (curves("CTD_NINE", 9)?, Pricer::<f64>::new());
    let file =
        models::cash_flows(100_000, 50, model.valuation_date().ok_or("the model needs a valuation date")?)?;
    let book = || BookReader::new().read_bytes("flows.csv", &file, &model);
    let [both, risk, value] = race([
        &|| pricer.value_with_risk(&model, &book()?).map(drop),
        &|| pricer.risk(&model, [30]).map(drop),
        &|| pricer.value(&model, &book()?).map(drop),
    ])?;
    ratio([both, 2.0 * risk + value])
}

/// From the bytes of a file of 100,000 flows, half of them floating, to the value or the risk under a base rate.
fn swaps(agreements: usize, with_risk: bool) -> Outcome {
    let model = models::with_terms(&curves("CTD_NINE", 9)?, agreements)?;
    let file = models::swaps(
        100_000,
        model.valuation_date().ok_or("the model needs a valuation date")?,
        agreements,
    )?;
    let value = if with_risk { Pricer::<f64>::value_with_risk } else { Pricer::value };
    let work = || {
        value(&Pricer::new(), &model, &BookReader::new().read_bytes("flows.csv", &file, &model)?).map(drop)
    };
    Ok(format!("{}, {}", against_baseline("eight", &work)?, peak_memory()))
}

/// From the bytes of a file of so many `flows` to the shares of nine currencies, over the same to their value.
fn attribution(flows: usize) -> Outcome {
    let (model, pricer) = (models::with_terms(&curves("CTD_NINE", 9)?, 1)?, Pricer::<f64>::new());
    let file = models::swaps(flows, model.valuation_date().ok_or("the model needs a valuation date")?, 1)?;
    let book = || BookReader::new().read_bytes("flows.csv", &file, &model);
    ratio(race([&|| pricer.attribute(&model, &book()?).map(drop), &|| {
        pricer.value(&model, &book()?).map(drop)
    }])?)
}

/// A process's peak memory, where the system tells it.
fn peak_memory_of(process: &str) -> Option<String> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.lines().find_map(|line| Some(line.strip_prefix("VmHWM:")?.trim().into()))
}

fn peak_memory() -> String {
    format!("peak memory so far {}", peak_memory_of("self").unwrap_or("unknown".into()))
}

fn curves(variable: &str, currencies: usize) -> ctd::Result<Model> {
    std::env::var_os(variable).map_or_else(|| models::on_curves(currencies, 30, 30.0), read_model)
}

fn simd() -> Outcome {
    let (model, scalar) = (models::like_the_paper(8)?, left_sums::<f64>().engine(Direct::scalar()));
    ratio(race([&|| price(&scalar, &model, &[20]), &|| price(&left_sums::<f64>(), &model, &[20])])?)
}

fn pairs() -> Outcome {
    let (model, pricer) = (models::like_the_paper(8)?, left_sums::<f64>());
    let count = pricer.price(&model, [20])?.estimates[0].evaluations;
    let x: Vec<f64> = (0..1024).map(|k| f64::from(k - 300) / 90.0).collect();
    let bare = || {
        let (mut cdf, mut density) = (x.clone(), x.clone());
        (0..64).for_each(|_| f64::normal_slice(black_box(&x), black_box(&mut cdf), black_box(&mut density)));
        Ok(())
    };
    let [sweep, bare] = race([&|| price(&pricer, &model, &[20]), &bare])?;
    let pair = bare / (64.0 * 1024.0);
    Ok(format!("{} ({count} pairs at {:.2} ns)", ratio([sweep, count as f64 * pair])?, pair * 1e9))
}

fn currencies() -> Outcome {
    let (many, few, pricer) = (models::like_the_paper(64)?, models::like_the_paper(8)?, left_sums::<f64>());
    ratio(race([&|| price(&pricer, &many, &[20]), &|| price(&pricer, &few, &[20])])?)
}

fn groups() -> Outcome {
    let model = models::two_groups()?;
    let [groups, common] = [Factors::Groups, Factors::Common]
        .map(|factors| left_sums::<f64>().tolerance(1e-11).factors(factors));
    ratio(race([&|| price(&groups, &model, &[20]), &|| price(&common, &model, &[20])])?)
}

fn six_groups() -> Outcome {
    let (model, pricer) = (models::six_groups()?, Pricer::<f64>::new().estimators(Estimator::PAPER));
    let start = Instant::now();
    let error = pricer.price(&model, [20])?.estimates[2].numerical_error;
    Ok(format!("{}, to {error:.1e}", time(start.elapsed().as_secs_f64())))
}

/// Central differences are two prices for each parameter but the pillars, which `risk` gives on top.
fn risk() -> Outcome {
    let (model, pricer) = (curves("CTD_FIVE", 5)?, Pricer::<f64>::new());
    let size = model.spreads().len();
    let differences = || (0..size * (size + 5)).try_for_each(|_| price(&pricer, &model, &MATURITIES));
    ratio(race([&|| pricer.risk(&model, MATURITIES).map(drop), &differences])?)
}

#[cfg(feature = "mpfr")]
fn fifty_digits() -> Outcome {
    let (model, pricer) = (models::like_the_paper(3)?, left_sums::<ctd::Mpfr>().digits(50));
    let erfc = || {
        (0..15_000)
            .for_each(|k| drop(black_box((ctd::Mpfr::with_val(167, 2 * k - 15_000) / 4999u32).erfc())));
        Ok(())
    };
    ratio(race([&|| price(&pricer, &model, &[20]), &erfc])?)
}

#[cfg(not(feature = "mpfr"))]
fn fifty_digits() -> Outcome {
    Ok("needs the feature mpfr".into())
}

fn threads(work: &(dyn Fn() -> ctd::Result<()> + Sync)) -> Outcome {
    let [one, two] = [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build());
    let (one, two) = (one?, two?);
    ratio(race([&|| one.install(work), &|| two.install(work)])?)
}

fn threads_on_swaps() -> Outcome {
    let model = models::with_terms(&curves("CTD_NINE", 9)?, 1)?;
    let file = models::swaps(500, model.valuation_date().ok_or("the model needs a valuation date")?, 1)?;
    let book = BookReader::new().read_bytes("flows.csv", &file, &model)?;
    threads(&|| Pricer::<f64>::new().value(&model, &book).map(drop))
}

fn threads_on_a_curve(estimator: Estimator) -> Outcome {
    let (model, pricer) = (curves("CTD_NINE", 9)?, Pricer::<f64>::new().estimators([estimator]));
    threads(&|| price(&pricer, &model, &MATURITIES))
}

fn threads_on_risk() -> Outcome {
    let model = curves("CTD_NINE", 9)?;
    threads(&|| Pricer::<f64>::new().risk(&model, [30]).map(drop))
}

/// One run at a large size.
fn large(estimator: Estimator, currencies: usize, pillars: usize) -> Outcome {
    let spreads = models::on_curves(currencies, pillars, 100.0)?.spreads().to_vec();
    let (model, start) = (Model::new("EUR", spreads, ctd::Correlation::all(0.3))?, Instant::now());
    price(&Pricer::<f64>::new().estimators([estimator]), &model, &[100])?;
    Ok(format!("{}, {}", time(start.elapsed().as_secs_f64()), peak_memory()))
}

fn main() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let trapezoid = || left_sums().engine(Fft::new().scheme(Scheme::Trapezoid).delta(5e-5));
    let fine = "price --estimator cf1,cf2-diffusion,cf2-mean-reverting --step 0.005 --maturities 20";
    let (once, nine) = (("eight", 1.0), curves("CTD_NINE", 9)?);
    let rows: &[(&str, &(dyn Fn() -> Outcome + Sync))] = &[
        ("paper, three estimators", &|| paper("paper", left_sums())),
        ("eight, three estimators", &|| paper("eight", left_sums())),
        ("paper, fine over coarse steps", &|| fine_steps("paper")),
        ("eight, fine over coarse steps", &|| fine_steps("eight")),
        ("paper, fft, trapezoid", &|| paper("paper", trapezoid())),
        ("nine currencies, cumulant", &|| curve(Estimator::Cumulant, curves("CTD_NINE", 9)?)),
        ("nine currencies, tilted", &|| curve(Estimator::Tilted, curves("CTD_NINE", 9)?)),
        ("eleven currencies in blocs", &|| curve(Estimator::Cumulant, case("hard/blocs")?)),
        ("thirteen currencies", &|| {
            Ok(format!(
                "{}, {}",
                curve(Estimator::Cumulant, models::on_curves(13, 30, 30.0)?)?,
                peak_memory()
            ))
        }),
        ("nine currencies, risk", &|| nine_risk(Estimator::Cumulant)),
        ("nine currencies, tilted risk", &|| nine_risk(Estimator::Tilted)),
        ("book, 100,000 flows", &|| book(100_000)),
        ("book, risk over its parts", &book_risk),
        ("swaps, 100,000 flows", &|| swaps(1, false)),
        ("swaps, 200 agreements", &|| swaps(200, false)),
        ("swaps, risk", &|| swaps(1, true)),
        ("swaps, attribution over a value", &|| attribution(100_000)),
        ("swaps, the same for 500 flows", &|| attribution(500)),
        ("book, a million flows", &|| book(1_000_000)),
        ("program, paper", &|| program::timed(fine, &case("paper")?, ("paper", 20.0))),
        ("program, eight", &|| program::timed(fine, &case("eight")?, ("eight", 20.0))),
        ("program, nine, cumulant", &|| program::timed("price", &nine, once)),
        ("program, nine, tilted", &|| program::timed("price --estimator tilted", &nine, once)),
        ("program, nine, risk", &|| program::timed("risk --maturities 30", &nine, once)),
        ("program, stiff", &|| program::timed("price", &case("hard/stiff")?, once)),
        ("program, fourteen", &|| program::timed("price", &case("hard/fourteen")?, once)),
        ("program, a million trades", &|| program::million_trades(&nine)),
        ("scalar over vectorised", &simd),
        ("sweep over its pairs", &pairs),
        ("64 currencies over 8", &currencies),
        ("two groups over common", &groups),
        ("six groups", &six_groups),
        ("risk over central differences", &risk),
        ("50 digits over 15,000 erfc", &fifty_digits),
        ("threads, swaps", &threads_on_swaps),
        ("threads, cumulant", &|| threads_on_a_curve(Estimator::Cumulant)),
        ("threads, tilted", &|| threads_on_a_curve(Estimator::Tilted)),
        ("threads, risk", &threads_on_risk),
        ("large, cf2, 45 × 1,800", &|| large(Estimator::Cf2MeanReverting, 45, 1800)),
        ("large, cf2, 45 × 3,600", &|| large(Estimator::Cf2MeanReverting, 45, 3600)),
        ("large, cf2, 90 × 3,600", &|| large(Estimator::Cf2MeanReverting, 90, 3600)),
        ("large, cumulant, 45 × 1,800", &|| large(Estimator::Cumulant, 45, 1800)),
        ("large, cumulant, 45 × 3,600", &|| large(Estimator::Cumulant, 45, 3600)),
        ("large, cumulant, 90 × 3,600", &|| large(Estimator::Cumulant, 90, 3600)),
    ];
    let word = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let one_thread = ThreadPoolBuilder::new().num_threads(1).build()?;
    // The large rows take minutes, and run only when named.
    for (name, row) in rows
        .iter()
        .filter(|(name, _)| word.as_ref().map_or(!name.starts_with("large"), |word| name.contains(word)))
    {
        println!("{name:32} {}", one_thread.install(row)?);
    }
    Ok(())
}
