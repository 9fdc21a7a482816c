//! What a collateral agreement allows, and the spreads that it leaves of a market's.

use std::sync::Arc;

use super::names::position;
use super::number::Number;
use super::{Mean, Model, Spread};
use crate::error::{Error, Result};
use crate::numeric::Matrix;

/// A margin or a floor past 10% a year must have been written in the wrong unit.
const LARGEST_TERM: f64 = 0.1;

/// The terms of a collateral agreement: what may be posted, and what it earns. [`Model::with_agreement`] validates them.
///
/// ```
/// use ctd::{Agreement, Pricer};
///
/// let market = ctd::input::read_model("examples/models/five-currencies.toml")?;
/// let market = market.with_agreement(Agreement::new("North Bank", ["EUR", "GBP"]).margin("EUR", -0.001))?;
/// let model = market.under("North Bank")?;
/// assert_eq!(model.spreads().len(), 2);
/// let factor = |model| Pricer::<f64>::new().price(model, [10]).map(|prices| prices.estimates[0].factor);
/// assert!(factor(&model)? > factor(&market)?);
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub struct Agreement {
    name: String,
    /// In a model, these and the margins have its spelling and its order, with the base last.
    eligible: Vec<String>,
    margins: Vec<(String, Number)>,
    floor: Option<Number>,
}

impl Agreement {
    /// An agreement under which these currencies may be posted. The base need not be among them.
    pub fn new(name: impl Into<String>, eligible: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let eligible = eligible.into_iter().map(Into::into).collect();
        Self { name: name.into(), eligible, margins: Vec::new(), floor: None }
    }

    /// The same agreement with a margin, as a decimal rate, on what one eligible currency earns.
    #[must_use]
    pub fn margin(mut self, currency: impl Into<String>, margin: impl Into<Number>) -> Self {
        self.margins.push((currency.into(), margin.into()));
        self
    }

    /// The same agreement with the base collateral earning max(rate + margin, `floor`). That needs a base rate.
    #[must_use]
    pub fn floor(self, floor: impl Into<Number>) -> Self {
        Self { floor: Some(floor.into()), ..self }
    }

    /// The agreement's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The currencies that may be posted.
    pub fn eligible(&self) -> &[String] {
        &self.eligible
    }

    /// The currencies that have a margin, each with its own.
    pub fn margins(&self) -> &[(String, Number)] {
        &self.margins
    }

    /// The floor on what the base collateral earns, if there is one.
    pub fn base_floor(&self) -> Option<&Number> {
        self.floor.as_ref()
    }

    /// Whether two agreements of one model differ only in their names.
    pub(crate) fn has_terms_of(&self, other: &Self) -> bool {
        (&self.eligible, &self.margins, &self.floor) == (&other.eligible, &other.margins, &other.floor)
    }

    /// The same terms for other currencies, which are spelled as the model spells them. A margin or a floor goes with its
    /// currency.
    pub(crate) fn for_currencies(&self, eligible: Vec<String>, base: &str) -> Self {
        let margins = self.margins.iter().filter(|(name, _)| eligible.contains(name)).cloned().collect();
        let floor = self.floor.clone().filter(|_| eligible.iter().any(|name| name == base));
        Self { name: self.name.clone(), eligible, margins, floor }
    }

    fn margin_of(&self, currency: &str) -> Option<&Number> {
        self.margins.iter().find(|(name, _)| name == currency).map(|(_, margin)| margin)
    }

    /// The agreement in the spelling and the order of `market`, or what is wrong with it.
    fn checked(self, market: &Model) -> Result<Self, String> {
        let names = market.currencies();
        let place = |name: &str| position("currency", name, &names);
        let mut eligible = self.eligible.iter().map(|name| place(name)).collect::<Result<Vec<_>, _>>()?;
        eligible.sort_unstable();
        eligible.dedup();
        let margins = self.margins.iter().map(|(name, margin)| Ok((place(name)?, margin)));
        let margins = margins.collect::<Result<std::collections::BTreeMap<_, _>, String>>()?;
        let is_large = |term: &&Number| !(-LARGEST_TERM..=LARGEST_TERM).contains(&term.to_f64());
        let base = market.base();
        Err(if self.name.contains(char::is_control) {
            "its name holds a control character".into()
        } else if eligible.is_empty() {
            format!("nothing is eligible; name at least one of {}", names.join(", "))
        } else if margins.len() < self.margins.len() {
            "a currency has two margins".into()
        } else if let Some(&other) = margins.keys().find(|place| !eligible.contains(place)) {
            format!("{} has a margin, but is not eligible", names[other])
        } else if let Some(term) = margins.values().copied().chain(&self.floor).find(is_large) {
            format!(
                "{term} is no margin or floor; they are decimal rates, so 10 bp is 0.001, or \"10bp\" in a model file"
            )
        } else if self.floor.is_some() && !eligible.contains(&market.spreads.len()) {
            format!(
                "its floor is on what {base} earns, which is not eligible; a floor on foreign collateral is not modelled"
            )
        } else if self.floor.is_some() && market.base_rate.is_none() {
            "its floor is an option on the base rate; add a [base_rate] table with that rate's volatility"
                .into()
        } else if self.floor.is_some() && !market.has_base_curve() {
            format!(
                "its floor needs the level of the base rate; take the means from curves that include {base}'s own"
            )
        } else {
            return Ok(Self {
                eligible: eligible.into_iter().map(|place| names[place].into()).collect(),
                margins: margins
                    .into_iter()
                    .map(|(place, margin)| (names[place].into(), margin.clone()))
                    .collect(),
                name: self.name,
                floor: self.floor,
            });
        })
    }
}

/// How a model came from a market and an agreement.
#[derive(Debug)]
pub(super) struct InForce {
    pub(super) market: Model,
    pub(super) agreement: Agreement,
    /// The place of each eligible spread in the market. A floor is one more spread, after these.
    pub(super) places: Vec<usize>,
}

impl Model {
    /// The same model with one more agreement, or with new terms for that of the same name.
    ///
    /// # Errors
    /// [`Error::Agreement`] for an unknown currency, nothing eligible, a margin on what is not eligible, or a floor
    /// without an eligible base, a base rate and a base curve.
    pub fn with_agreement(&self, agreement: Agreement) -> Result<Self> {
        self.in_market(|market| {
            let (agreement, mut agreements) = (market.checked(agreement)?, market.agreements.to_vec());
            match agreements.iter_mut().find(|other| other.name == agreement.name) {
                Some(old) => *old = agreement,
                None => agreements.push(agreement),
            }
            Ok(Self { agreements: agreements.into(), ..market.clone() })
        })
    }

    /// The agreements that the model defines.
    pub fn agreements(&self) -> &[Agreement] {
        &self.agreements
    }

    /// The model under one of its agreements, in place of any that it is under.
    ///
    /// Its spreads are the eligible ones with their margins, and one more for a floor. Factors stay relative to the base
    /// curve, and derivatives are those to the market's parameters.
    ///
    /// # Errors
    /// [`Error::Setting`] for an unknown name.
    pub fn under(&self, name: &str) -> Result<Self> {
        self.under_terms(
            self.agreement_named(name).map_err(|problem| Error::setting("agreement", problem))?.clone(),
        )
    }

    /// The agreement that the model is [`under`](Self::under), if any. Without one, everything may be posted.
    pub fn agreement(&self) -> Option<&Agreement> {
        self.in_force.as_ref().map(|in_force| &in_force.agreement)
    }

    pub(crate) fn agreement_named(&self, name: &str) -> Result<&Agreement, String> {
        let names: Vec<&str> = self.agreements.iter().map(Agreement::name).collect();
        Ok(&self.agreements[position("agreement", name, &names)?])
    }

    /// The model under an agreement that it need not define.
    pub(crate) fn under_terms(&self, agreement: Agreement) -> Result<Self> {
        let market = self.with_notes_on(self.market());
        let agreement = market.checked(agreement)?;
        let size = market.spreads.len();
        let places: Vec<usize> =
            (0..size).filter(|&i| agreement.eligible.contains(&market.spreads[i].name)).collect();
        let with_margin = |old: &Spread| Spread {
            mean: agreement.margin_of(&old.name).into_iter().fold(old.mean.clone(), Mean::plus),
            ..old.clone()
        };
        let floor = agreement.floor.as_ref().and_then(|floor| market.floor_spread(floor));
        let spreads: Arc<[Spread]> =
            places.iter().map(|&i| with_margin(&market.spreads[i])).chain(floor).collect();

        // The floor's spread moves against the base rate.
        let joint = market.processes().correlation;
        let signed = |i: usize| places.get(i).map_or((size, -1), |&place| (place, 1));
        let entry = |(i, one): (usize, i32), (j, other): (usize, i32)| match one * other {
            1 => joint[(i, j)].clone(),
            _ => Number::from(0) - &joint[(i, j)],
        };
        let correlation = Matrix::from_fn(spreads.len(), spreads.len(), |i, j| entry(signed(i), signed(j)));
        let mut model = Self { spreads, correlation, ..market.clone() };
        if let Some(rate) = &mut model.base_rate {
            let with_rate =
                |(i, spread): (usize, &Spread)| (spread.name.clone(), entry(signed(i), (size, 1)));
            rate.by_spread = model.spreads.iter().enumerate().map(with_rate).collect();
        }
        Ok(Self { in_force: Some(Arc::new(InForce { market, agreement, places })), ..model })
    }

    /// The floor less the base rate.
    fn floor_spread(&self, floor: &Number) -> Option<Spread> {
        let forwards = self.pillars()?.windows(2).filter_map(|pair| {
            let (from, to) = (pair[0].base.clone()?, pair[1].base.as_ref()?);
            let forward = (from / to).ln() / (pair[1].time.clone() - &pair[0].time);
            Some((&pair[1].time, to, floor.clone() - forward))
        });
        let (rate, mean) = (self.base_rate.as_ref()?, Mean::forward_spreads_with_base(forwards));
        Some(Spread::new(format!("{}-floor", self.base), rate.mean_reversion(), rate.volatility(), mean))
    }

    fn checked(&self, agreement: Agreement) -> Result<Agreement> {
        let name = agreement.name.escape_debug().to_string();
        agreement.checked(self).map_err(|problem| Error::Agreement { name, problem })
    }

    /// The model with everything eligible.
    pub(crate) fn market(&self) -> &Self {
        self.in_force.as_ref().map_or(self, |in_force| &in_force.market)
    }

    /// Changes the market, and keeps the agreement that is in force.
    pub(crate) fn in_market(&self, change: impl FnOnce(&Self) -> Result<Self>) -> Result<Self> {
        match &self.in_force {
            None => change(self),
            Some(in_force) => {
                change(&self.with_notes_on(&in_force.market))?.under_terms(in_force.agreement.clone())
            }
        }
    }

    /// `other`, with this model's valuation date and warnings.
    fn with_notes_on(&self, other: &Self) -> Self {
        Self { valuation_date: self.valuation_date, warnings: self.warnings.clone(), ..other.clone() }
    }

    /// The agreement in force, or else one that allows everything and has no name.
    pub(crate) fn terms(&self) -> Agreement {
        self.agreement().cloned().unwrap_or_else(|| Agreement::new("", self.currencies()))
    }

    /// The names of the market's spreads, and then the base's.
    pub(crate) fn currencies(&self) -> Vec<&str> {
        self.market().spreads.iter().map(Spread::name).chain([self.base()]).collect()
    }

    /// What the base collateral earns over the base rate, unless it is not eligible.
    pub(super) fn base_margin(&self) -> Option<Number> {
        let Some(agreement) = self.agreement() else { return Some(0.into()) };
        agreement
            .eligible
            .contains(&self.base)
            .then(|| agreement.margin_of(&self.base).map_or(0.into(), Number::from))
    }
}
