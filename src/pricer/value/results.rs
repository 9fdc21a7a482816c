//! What a valuation gives.

use crate::labels::{Estimator, FitReport};
use crate::pricer::Parameter;
use crate::pricer::risk::Slope;
use crate::real::Real;
use crate::warning::Warning;

/// The results of [`Pricer::value`](crate::Pricer::value).
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Valuation<R> {
    /// The estimator.
    pub estimator: Estimator,
    /// One for each trade, in the order of the book.
    pub trades: Vec<Value<R>>,
    /// One for each agreement that trades were valued under, in the order of their first trades.
    #[cfg_attr(feature = "serde", serde(default = "Vec::new"))]
    pub agreements: Vec<NettingSet<R>>,
    /// The whole book.
    pub total: Value<R>,
    /// The total's option value, split by the year of payment: up to 1 year, over 1 and up to 2, and so on.
    pub option_value_by_year: Vec<R>,
    /// The total's derivatives, if they were asked for with [`value_with_risk`](crate::Pricer::value_with_risk).
    pub sensitivities: Vec<ValueSensitivity<R>>,
    /// The fit, for the estimators that use one.
    pub fit: Option<FitReport>,
    /// What the reader of these results should know, the book's own warnings included.
    pub warnings: Vec<Warning>,
}

/// The trades under one agreement.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct NettingSet<R> {
    /// The agreement's name.
    pub agreement: String,
    /// The places of its trades in the book.
    pub trades: Vec<usize>,
    /// Their value together.
    pub total: Value<R>,
}

/// Some cash flows, discounted in three ways. All amounts are in the base currency.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Value<R> {
    /// The number of cash flows.
    pub cash_flows: usize,
    /// The value if only the base currency could be posted, with no margin and no floor.
    pub base_value: R,
    /// The value with the choice of collateral, if every volatility were zero.
    pub intrinsic_value: R,
    /// The value with the choice of collateral.
    pub value: R,
    /// `value` less `intrinsic_value`. It is positive for amounts that are paid, since the payer posts the collateral.
    pub option_value: R,
    /// How far each of these may be from the estimator's exact value.
    pub numerical_error: R,
    /// For `cumulant` and `tilted`, an estimate of the distance to the true value. It takes no credit for errors that
    /// cancel between dates.
    pub model_error: Option<R>,
}

/// The derivative of a book's value to one parameter.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ValueSensitivity<R> {
    /// The parameter.
    pub parameter: Parameter,
    /// ∂value/∂parameter, with rates as decimals: a basis point moves the value by 10⁻⁴ times this.
    pub derivative: R,
    /// An estimate of its numerical error.
    pub numerical_error: R,
    /// That of the base value, unless the result was stored by a release that had none.
    base_derivative: Option<R>,
}

impl<R: Real> Value<R> {
    /// `value` less `base_value`: what the agreement's collateral adds to the value that a desk's own system gives.
    pub fn adjustment(&self) -> R {
        self.value.clone() - &self.base_value
    }

    pub(super) fn zero(cash_flows: usize, bits: u32) -> Self {
        let [base_value, intrinsic_value, value, option_value, numerical_error] =
            [0.0; 5].map(|zero| R::from_f64(zero, bits));
        Self {
            cash_flows,
            base_value,
            intrinsic_value,
            value,
            option_value,
            numerical_error,
            model_error: None,
        }
    }

    /// Adds other cash flows.
    pub(super) fn add(&mut self, other: &Self) {
        self.cash_flows += other.cash_flows;
        self.base_value += &other.base_value;
        self.intrinsic_value += &other.intrinsic_value;
        self.value += &other.value;
        self.option_value += &other.option_value;
        self.numerical_error += &other.numerical_error;
        self.model_error =
            self.model_error.take().into_iter().chain(other.model_error.clone()).reduce(|a, b| a + b);
    }

    pub(super) fn times(&self, weight: &R) -> Self {
        let parts = [&self.base_value, &self.intrinsic_value, &self.value, &self.option_value];
        let [base_value, intrinsic_value, value, option_value] = parts.map(|part| part.clone() * weight);
        let error = |error: &R| weight.abs() * error;
        let (numerical_error, model_error) =
            (error(&self.numerical_error), self.model_error.as_ref().map(error));
        Self {
            cash_flows: self.cash_flows,
            base_value,
            intrinsic_value,
            value,
            option_value,
            numerical_error,
            model_error,
        }
    }

    /// The change from another value of the same cash flows.
    pub(super) fn less(&self, other: &Self) -> Self {
        let mut change = other.times(&self.value.like(-1.0));
        change.add(self);
        Self { cash_flows: self.cash_flows, ..change }
    }
}

impl<R: Real> ValueSensitivity<R> {
    /// The derivative of the [adjustment](Value::adjustment), which a desk adds to the risk that it already has.
    pub fn adjustment_derivative(&self) -> R {
        self.base_derivative.iter().fold(self.derivative.clone(), |derivative, base| derivative - base)
    }

    pub(super) fn new(
        (parameter, Slope { derivative, base_derivative, error }): (Parameter, Slope<R>),
    ) -> Self {
        Self { parameter, derivative, numerical_error: error, base_derivative: Some(base_derivative) }
    }
}
