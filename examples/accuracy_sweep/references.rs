//! The true factors. They take nearly all of a sweep's time, so they are kept in a file and used again.

use std::collections::HashMap;
use std::error::Error;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Read, Write};
use std::path::Path;

use ctd::reference::MonteCarlo;
use ctd::{Estimator, Pricer};

use crate::models::Sample;

/// A model's true factor, as nearly as a reference gives it.
#[derive(Clone, Copy)]
pub struct Truth {
    pub factor: f64,
    /// Three of Monte Carlo's standard errors, which is its 99% interval, or the PDE's error.
    pub noise: f64,
}

impl Truth {
    /// By the PDE where it applies and converges, and otherwise by Monte Carlo.
    fn new(sample: &Sample, seed: u64, standard_error: f64) -> ctd::Result<Self> {
        let pricer =
            Pricer::<f64>::new().monte_carlo(MonteCarlo::default().seed(seed).standard_error(standard_error));
        let model = sample.model()?;
        let by = |reference| pricer.clone().estimators([reference]).price(&model, [sample.maturity]);
        let estimate = by(Estimator::Pde).or_else(|_| by(Estimator::MonteCarlo))?.estimates.remove(0);
        let noise = estimate.standard_error.map_or(estimate.numerical_error, |error| 3.0 * error);
        Ok(Self { factor: estimate.factor, noise })
    }
}

/// The file has a line for each model: a hash of its numbers, its factor and the noise. So a model that is drawn
/// differently is priced again.
pub struct References {
    file: File,
    known: HashMap<u64, Truth>,
}

impl References {
    pub fn open(path: &Path) -> Result<Self, Box<dyn Error>> {
        let (mut file, mut text) =
            (File::options().read(true).append(true).create(true).open(path)?, String::new());
        file.read_to_string(&mut text)?;
        let entry = |line: &str| {
            let [key, factor, noise] = line.split(',').collect::<Vec<_>>()[..] else { return None };
            Some((key.parse().ok()?, Truth { factor: factor.parse().ok()?, noise: noise.parse().ok()? }))
        };
        let known = text.lines().map(entry).collect::<Option<_>>();
        Ok(Self { file, known: known.ok_or_else(|| format!("{} is no file of references", path.display()))? })
    }

    pub fn truth(
        &mut self,
        sample: &Sample,
        seed: u64,
        standard_error: f64,
    ) -> Result<Truth, Box<dyn Error>> {
        let mut hasher = DefaultHasher::new();
        format!("{sample:?} {standard_error}").hash(&mut hasher);
        let key = hasher.finish();
        if let Some(truth) = self.known.get(&key) {
            return Ok(*truth);
        }
        let truth = Truth::new(sample, seed, standard_error)?;
        self.file.write_all(format!("{key},{},{}\n", truth.factor, truth.noise).as_bytes())?;
        Ok(truth)
    }
}
