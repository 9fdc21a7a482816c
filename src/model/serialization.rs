//! Models and books through serde. What is read back is validated as if it had been built by hand.

use std::borrow::Cow;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fx::FxForwards;
use super::{Agreement, BaseRate, Book, Correlation, Date, Model, Number, Spread, Trade};

/// A number is text, since no format's own numbers are exact at every precision.
impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_exact_text())
    }
}

/// Formats that people write, such as JSON, may also give a plain number.
impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberVisitor)
        } else {
            deserializer.deserialize_str(NumberVisitor)
        }
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("a number, or its decimal text")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<Number, E> {
        Number::from_formula(text).map_or_else(|| text.parse().map_err(E::custom), Ok)
    }

    fn visit_f64<E: serde::de::Error>(self, value: f64) -> Result<Number, E> {
        Ok(value.into())
    }

    fn visit_i64<E: serde::de::Error>(self, value: i64) -> Result<Number, E> {
        self.visit_str(&value.to_string())
    }

    fn visit_u64<E: serde::de::Error>(self, value: u64) -> Result<Number, E> {
        self.visit_str(&value.to_string())
    }
}

impl Serialize for Date {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

/// What a market has beside its spreads. A model with none of it is stored as the first release stored it.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Terms {
    base_rate: Option<BaseRate>,
    agreements: Vec<Agreement>,
    fx: Vec<FxForwards>,
    under: Option<Agreement>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Model", deny_unknown_fields)]
struct ModelFields<'a> {
    base: Cow<'a, str>,
    valuation_date: Option<Date>,
    spreads: Cow<'a, [Spread]>,
    /// In a format without names, nothing else could show whether `terms` follow. So there an empty row announces them.
    correlation: Vec<Cow<'a, [Number]>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    terms: Option<Terms>,
}

/// The warnings of a model, and the account of its curves files, are left out.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let market = self.market();
        let (base_rate, under) = (market.base_rate.clone(), self.agreement().cloned());
        let terms =
            Terms { base_rate, agreements: market.agreements.to_vec(), fx: market.fx.to_vec(), under };
        let terms = Some(terms).filter(|terms| *terms != Terms::default());
        let rows = (0..market.spreads().len()).map(|i| market.correlation().row(i).into());
        let correlation =
            rows.chain((terms.is_some() && !serializer.is_human_readable()).then(Cow::default)).collect();
        let (base, valuation_date) = (self.base().into(), self.valuation_date());
        ModelFields { base, valuation_date, spreads: market.spreads().into(), correlation, terms }
            .serialize(serializer)
    }
}

struct ModelVisitor;

impl<'de> Visitor<'de> for ModelVisitor {
    type Value = ModelFields<'static>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("a model")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        ModelFields::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        let short = || A::Error::custom("a model has at least four fields");
        let base = fields.next_element()?.ok_or_else(short)?;
        let valuation_date = fields.next_element()?.ok_or_else(short)?;
        let spreads = fields.next_element()?.ok_or_else(short)?;
        let correlation: Vec<Cow<'_, [Number]>> = fields.next_element()?.ok_or_else(short)?;
        let has_terms = correlation.last().is_some_and(|row| row.is_empty());
        let terms = if has_terms { fields.next_element()?.ok_or_else(short)? } else { None };
        Ok(ModelFields { base, valuation_date, spreads, correlation, terms })
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let names = &["base", "valuation_date", "spreads", "correlation", "terms"];
        deserializer.deserialize_struct("Model", names, ModelVisitor)?.model().map_err(D::Error::custom)
    }
}

impl ModelFields<'_> {
    fn model(self) -> crate::error::Result<Model> {
        let Terms { base_rate, agreements, fx, under } = self.terms.unwrap_or_default();
        let correlation =
            Correlation::matrix(self.correlation.iter().filter(|row| !row.is_empty()).map(|row| row.iter()));
        let mut model = Model::new(self.base, self.spreads.into_owned(), correlation)?;
        model = self.valuation_date.into_iter().fold(model, Model::with_valuation_date);
        model = base_rate.into_iter().try_fold(model, |model, rate| model.with_base_rate(rate))?;
        model = agreements.into_iter().try_fold(model, |model, agreement| model.with_agreement(agreement))?;
        model = fx
            .into_iter()
            .try_fold(model, |model, (name, pillars)| model.with_fx_forwards(&name, pillars))?;
        under.into_iter().try_fold(model, |model, agreement| model.under_terms(agreement))
    }
}

/// A book is the list of its trades.
impl Serialize for Book {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.trades().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Book {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::new(Vec::<Trade>::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
