//! The value of a book of cash flows, its derivatives, and what other terms would make of it.

mod attribution;
mod comparison;
mod discounting;
mod omissions;
mod payments;
mod results;
mod risk;

pub use attribution::{Attribution, Share};
pub use comparison::{Case, Change, Comparison};
pub use results::{NettingSet, Valuation, Value, ValueSensitivity};

use self::payments::Schedule;
use super::Pricer;
use super::risk::Slopes;
use crate::error::{Error, Result};
use crate::model::{Agreement, Book, CashFlow, Model};
use crate::real::Real;
use crate::warning::{Warning, merge};

/// An agreement, and the places of its trades in a book.
type Trades = (Agreement, Vec<usize>);

impl<R: Real> Pricer<R> {
    /// The value of each trade, of each agreement's trades and of the whole book, by the pricer's one estimator.
    ///
    /// A trade is valued under the agreement that it names. A model that is [`under`](Model::under) an agreement values
    /// every trade under that one. Amounts are taken not to depend on the spreads, except that floating coupons follow
    /// the model's base rate. At any precision, times and amounts are the shortest decimals that give their `f64`s.
    ///
    /// ```
    /// use ctd::{Book, Pricer, Trade};
    ///
    /// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
    /// let book = Book::new([Trade::new("loan", [(10.0, -1e6)])])?;
    /// let valuation = Pricer::<f64>::new().value(&model, &book)?;
    /// assert!((valuation.total.option_value - 18_970.0).abs() < 10.0);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`price`](Self::price), [`Error::Unsupported`] if the model has no base curve, and [`Error::Trade`] for an
    /// agreement or a currency that the model lacks. Left sums and the references take each distinct time as a maturity,
    /// and so have the limit on those.
    pub fn value(&self, model: &Model, book: &Book) -> Result<Valuation<R>> {
        self.valuation(model, book, false)
    }

    /// The same, with the total's derivative to every parameter and pillar, as [`risk`](Self::risk) takes them.
    ///
    /// The base curve's pillars come last, if the model has a base rate or the book has coupons or foreign flows. They
    /// move at fixed spreads, with the coupons projected again. Each currency's spot and its own curve stay fixed.
    ///
    /// # Errors
    /// Those of [`value`](Self::value) and of [`risk`](Self::risk).
    pub fn value_with_risk(&self, model: &Model, book: &Book) -> Result<Valuation<R>> {
        self.check_differentiable()?;
        self.valuation(model, book, true)
    }

    #[inline(never)]
    fn valuation(&self, model: &Model, book: &Book, with_risk: bool) -> Result<Valuation<R>> {
        let (bits, mut warnings) = (self.bits()?, opening_warnings(model, book)?);
        let sets = netting_sets(model, book, &mut warnings)?;
        let slopes = with_risk.then(|| {
            let is_plain = book.cash_flows().all(|flow| flow.coupon.is_none() && flow.currency().is_none());
            let ends = book.cash_flows().filter_map(|flow| Some(flow.coupon?.end));
            Slopes::new(
                model.market(),
                ends.fold(book.horizon(), f64::max),
                model.base_rate().is_some() || !is_plain,
                bits,
            )
        });
        let (mut slopes, zero) = (slopes.transpose()?, Value::zero(0, bits));
        let (mut trades, mut totals) =
            (vec![zero.clone(); book.trades().len()], vec![zero.clone(); sets.len()]);
        let (mut total, mut by_year, mut fit, mut samples) = (zero, Vec::<R>::new(), None, Vec::new());

        // Agreements with the same terms share their sweeps.
        let is_first = |k: &usize| !sets[..*k].iter().any(|(other, _)| other.has_terms_of(&sets[*k].0));
        let firsts: Vec<usize> = (0..sets.len()).filter(is_first).collect();
        for (index, terms) in firsts.iter().map(|first| &sets[*first].0).enumerate() {
            let alike: Vec<usize> = (0..sets.len()).filter(|k| sets[*k].0.has_terms_of(terms)).collect();
            let flows = |set: usize| sets[set].1.iter().flat_map(|trade| book.trades()[*trade].cash_flows());
            let (own, pricer) = (model.under_terms(terms.clone())?, self.part(index, firsts.len()));
            let schedule = Schedule::new(model, alike.iter().flat_map(|set| flows(*set)), bits);
            let mut discounting = pricer.discounting(&own, &schedule, &mut warnings)?;

            let (mut payments, mut error, mut done) = (Vec::new(), schedule.real(0.0), 0);
            for &set in &alike {
                let first = done;
                for &place in &sets[set].1 {
                    let count = book.trades()[place].cash_flows().len();
                    trades[place] = discounting.value(&schedule.netted(done..done + count), count);
                    done += count;
                }
                let netted = schedule.netted(first..done);
                totals[set] = discounting.finite_value(&netted, done - first)?;
                total.add(&totals[set]);
                error += &totals[set].numerical_error;
                payments.extend(netted);
            }
            payments.sort_by_key(|payment| payment.place);
            by_year.resize(by_year.len().max(schedule.horizon().ceil() as usize), schedule.real(0.0));
            by_year.iter_mut().zip(discounting.by_year(&payments)).for_each(|(total, value)| *total += value);
            if let Some(slopes) = &mut slopes {
                pricer.add_value_risk(&discounting, (&payments, &error), slopes, &mut warnings)?;
            }
            fit = fit.or(discounting.fit());
            samples.append(&mut discounting.samples);
        }
        warnings.extend(self.model_error_warnings(model, &samples));

        let named = sets.into_iter().zip(totals).filter(|((agreement, _), _)| !agreement.name().is_empty());
        let set = |((agreement, trades), total): (Trades, _)| NettingSet {
            agreement: agreement.name().into(),
            trades,
            total,
        };
        Ok(Valuation {
            estimator: self.estimators[0],
            trades,
            agreements: named.map(set).collect(),
            total,
            option_value_by_year: by_year,
            sensitivities: slopes
                .into_iter()
                .flat_map(|slopes| slopes.named(model.market()))
                .map(ValueSensitivity::new)
                .collect(),
            fit,
            warnings,
        })
    }
}

/// Refuses a book that the model cannot discount or convert, and gives what is to be said before any work is done.
fn opening_warnings(model: &Model, book: &Book) -> Result<Vec<Warning>> {
    model.require_base_curve()?;
    for trade in book.trades() {
        let problem = |flow: &CashFlow| match flow.foreign_currency(model.base())? {
            code if model.fx_forwards(code).is_none() => {
                Some(format!("pays {code}, but {}", model.without_fx(code)))
            }
            code if flow.coupon.is_some_and(|coupon| !coupon.is_projected) => {
                Some(format!("has a coupon in {code} with no amount; only the base rate is projected"))
            }
            _ => None,
        };
        if let Some(problem) = trade.cash_flows().iter().find_map(problem) {
            return Err(Error::Trade { name: trade.name().into(), problem });
        }
    }
    let omitted =
        omissions::frozen_coupons(model, book).into_iter().chain(omissions::past_fx_forwards(model, book));
    Ok(book.warnings().iter().cloned().chain(omitted).collect())
}

/// The book's agreements in the order of their first trades. There is at least one, which may have no name.
fn netting_sets(model: &Model, book: &Book, warnings: &mut Vec<Warning>) -> Result<Vec<Trades>> {
    let (mut sets, mut places) = (Vec::<Trades>::new(), std::collections::HashMap::new());
    for (place, trade) in book.trades().iter().enumerate() {
        let name = trade.agreement().filter(|_| model.agreement().is_none());
        if let std::collections::hash_map::Entry::Vacant(unknown) = places.entry(name) {
            let refuse = |problem| Error::Trade {
                name: trade.name().into(),
                problem: format!("has no terms: {problem}"),
            };
            let agreement = name
                .map_or(Ok(model.terms()), |name| model.agreement_named(name).cloned())
                .map_err(refuse)?;
            let known = sets.iter().position(|(other, _)| other.name() == agreement.name());
            unknown.insert(known.unwrap_or(sets.len()));
            sets.extend(known.is_none().then_some((agreement, Vec::new())));
        }
        sets[places[&name]].1.push(place);
    }
    if let Some(&set) =
        places.get(&None).filter(|_| model.agreement().is_none() && !model.agreements().is_empty())
    {
        merge(warnings, [Warning::NoAgreement { trades: sets[set].1.len() }]);
    }
    if sets.is_empty() {
        sets.push((model.terms(), Vec::new()));
    }
    Ok(sets)
}

/// The model under the one agreement of a book.
fn under_one_agreement(model: &Model, book: &Book, warnings: &mut Vec<Warning>) -> Result<Model> {
    match &netting_sets(model, book, warnings)?[..] {
        [(agreement, _)] => model.under_terms(agreement.clone()),
        several => {
            let (count, name) =
                (several.len(), several.iter().map(|(own, _)| own.name()).find(|name| !name.is_empty()));
            let problem = format!(
                "the book has {count}, and a comparison is of one; choose it, as with ‹agreement = {}›",
                name.unwrap_or("")
            );
            Err(Error::setting("agreement", problem))
        }
    }
}
