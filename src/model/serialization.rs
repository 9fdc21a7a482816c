//! Models and books through serde. What is read back is validated as if it had been built by hand.

use std::borrow::Cow;

use serde::de::{Error as _, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Book, Correlation, Date, Model, Number, Spread, Trade};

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

#[derive(Serialize, Deserialize)]
#[serde(rename = "Model", deny_unknown_fields)]
struct ModelFields<'a> {
    base: Cow<'a, str>,
    valuation_date: Option<Date>,
    spreads: Cow<'a, [Spread]>,
    correlation: Vec<Cow<'a, [Number]>>,
}

/// The warnings of a model, and the account of its curves files, are left out.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let fields = ModelFields {
            base: self.base().into(),
            valuation_date: self.valuation_date(),
            spreads: self.spreads().into(),
            correlation: (0..self.spreads().len()).map(|i| self.correlation().row(i).into()).collect(),
        };
        fields.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let ModelFields { base, valuation_date, spreads, correlation } =
            ModelFields::deserialize(deserializer)?;
        let correlation = Correlation::matrix(correlation.iter().map(|row| row.iter()));
        let model = Self::new(base, spreads.into_owned(), correlation).map_err(D::Error::custom)?;
        Ok(valuation_date.into_iter().fold(model, Self::with_valuation_date))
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
