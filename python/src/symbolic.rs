//! The closed forms of `ctd::symbolic`, with Python's operators.

use ctd::symbolic::{self, Variable};
use ctd::{Number, Real, Settings};
use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::commands::years;
use crate::failure::raise;
use crate::model;
use crate::worker::{self, Options, in_precision};

/// A polynomial in h, s and 1/s. `Polynomial(coefficient, h=0, s=0)` is one term, with these powers.
#[pyclass(frozen, eq, str = "{0}", module = "ctd_collateral.symbolic")]
#[derive(PartialEq)]
pub struct Polynomial(symbolic::Polynomial);

/// A polynomial, a whole number or a `Fraction`.
fn factor(value: &Bound<'_, PyAny>) -> PyResult<symbolic::Polynomial> {
    match value.cast::<Polynomial>() {
        Ok(polynomial) => Ok(polynomial.get().0.clone()),
        Err(_) => Ok(Polynomial::new(value, 0, 0)?.0),
    }
}

#[pymethods]
impl Polynomial {
    #[new]
    #[pyo3(signature = (coefficient, h = 0, s = 0))]
    fn new(coefficient: &Bound<'_, PyAny>, h: u32, s: i32) -> PyResult<Self> {
        let term = symbolic::Polynomial::term(coefficient.str()?, h, s);
        term.map(Self).map_err(|error| raise(coefficient.py(), &error))
    }

    fn __add__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.clone() + factor(other)?))
    }

    fn __radd__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.__add__(other)
    }

    fn __sub__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.clone() - factor(other)?))
    }

    fn __rsub__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.__neg__().__add__(other)
    }

    fn __neg__(&self) -> Self {
        Self(self.0.clone() * -1)
    }

    fn __mul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
        match other.is_instance_of::<Expression>() {
            true => Ok(other.py().NotImplemented()),
            false => Ok(Py::new(other.py(), self.__rmul__(other)?)?.into_any()),
        }
    }

    fn __rmul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.clone() * factor(other)?))
    }

    fn __pow__(&self, power: u8, _modulus: Option<u8>) -> Self {
        Self((0..power).fold(1.into(), |product: symbolic::Polynomial, _| product * self.0.clone()))
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}

/// p(h, s) Φ(h/s) + q(h, s) φ(h/s), with exact coefficients. Two are equal exactly when they are one function.
#[pyclass(frozen, eq, str = "{0}", module = "ctd_collateral.symbolic")]
#[derive(PartialEq)]
pub struct Expression(symbolic::Expression);

#[pymethods]
impl Expression {
    /// Φ(h/s).
    #[staticmethod]
    fn cdf() -> Self {
        Self(symbolic::Expression::cdf())
    }

    /// φ(h/s).
    #[staticmethod]
    fn density() -> Self {
        Self(symbolic::Expression::density())
    }

    /// E[max(0, h + C) ** order] for C ~ N(0, s²).
    #[staticmethod]
    fn partial_moment(py: Python<'_>, order: usize) -> PyResult<Self> {
        worker::run(py, Some(1), move |_| symbolic::Expression::partial_moment(order)).map(Self)
    }

    /// The partial derivative in "h" or in "s".
    #[pyo3(signature = (variable = "h"))]
    fn derivative(&self, variable: &str) -> PyResult<Self> {
        match variable {
            "h" => Ok(Self(self.0.derivative(Variable::Mean))),
            "s" => Ok(Self(self.0.derivative(Variable::Deviation))),
            _ => Err(pyo3::exceptions::PyValueError::new_err("variable: give \"h\" or \"s\"")),
        }
    }

    /// The antiderivative in h that vanishes as h falls to minus infinity.
    fn antiderivative(&self) -> Self {
        Self(self.0.antiderivative())
    }

    /// The expectation over h ~ N(m, v²).
    fn expectation(&self) -> Expectation {
        Expectation(self.0.expectation())
    }

    /// The value as a float, or with `digits` as a `Decimal`.
    #[pyo3(signature = (h, s, *, digits = None))]
    fn evaluate<'py>(&self, h: Bound<'py, PyAny>, s: Bound<'py, PyAny>, digits: Option<u32>) -> Value<'py> {
        value(&Form::Plain(&self.0), &[h, s], digits)
    }

    /// The text in LaTeX.
    fn to_latex(&self) -> String {
        self.0.to_latex()
    }

    /// The text in SymPy's notation, which `sympy.sympify` reads.
    fn to_sympy(&self) -> String {
        self.0.to_sympy()
    }

    fn __add__(&self, other: &Self) -> Self {
        Self(self.0.clone() + other.0.clone())
    }

    fn __sub__(&self, other: &Self) -> Self {
        Self(self.0.clone() - other.0.clone())
    }

    fn __neg__(&self) -> Self {
        Self(-self.0.clone())
    }

    fn __mul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self(self.0.clone() * factor(other)?))
    }

    fn __rmul__(&self, other: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.__mul__(other)
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}

/// The expectation of an expression over h ~ N(m, v²). In its text, r is √(s² + v²).
#[pyclass(frozen, eq, str = "{0}", module = "ctd_collateral.symbolic")]
#[derive(PartialEq)]
pub struct Expectation(symbolic::Expectation);

#[pymethods]
impl Expectation {
    /// The value as a float, or with `digits` as a `Decimal`.
    #[pyo3(signature = (m, v, s, *, digits = None))]
    fn evaluate<'py>(
        &self,
        m: Bound<'py, PyAny>,
        v: Bound<'py, PyAny>,
        s: Bound<'py, PyAny>,
        digits: Option<u32>,
    ) -> Value<'py> {
        value(&Form::Mean(&self.0), &[m, v, s], digits)
    }

    /// The text in LaTeX.
    fn to_latex(&self) -> String {
        self.0.to_latex()
    }

    /// The text in SymPy's notation, in the symbols m, v and s.
    fn to_sympy(&self) -> String {
        self.0.to_sympy()
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}

type Value<'py> = PyResult<Bound<'py, PyAny>>;

enum Form<'a> {
    Plain(&'a symbolic::Expression),
    Mean(&'a symbolic::Expectation),
}

/// The arguments are read as text, so that a string or a `Decimal` keeps its digits.
fn value<'py>(form: &Form<'_>, arguments: &[Bound<'py, PyAny>], digits: Option<u32>) -> Value<'py> {
    let (py, texts) = (arguments[0].py(), arguments.iter().map(ToString::to_string).collect::<Vec<_>>());
    let text = || {
        let settings =
            digits.iter().try_fold(Settings::new(), |settings, digits| settings.set("digits", digits))?;
        in_precision!(settings, decimal(form, &texts, digits))
    };
    let text = text().map_err(|error: ctd::Error| raise(py, &error))?;
    let class = if digits.is_some() {
        py.import("decimal")?.getattr("Decimal")?
    } else {
        py.get_type::<PyFloat>().into_any()
    };
    class.call1((text,))
}

fn decimal<R: Real>(form: &Form<'_>, texts: &[String], digits: Option<u32>) -> ctd::Result<String> {
    let bits = digits.and_then(R::bits_for).unwrap_or(f64::MANTISSA_DIGITS);
    let at = |place: usize| texts[place].parse().map(|number: Number| number.to_real::<R>(bits));
    let value = match form {
        Form::Plain(form) => form.evaluate(&at(0)?, &at(1)?),
        Form::Mean(form) => form.evaluate(&at(0)?, &at(1)?, &at(2)?),
    }?;
    Ok(value.to_decimal(digits.unwrap_or(f64::DIGITS + 2) as usize))
}

/// Each quantity's name, its integral as text, and the equation in LaTeX.
#[pyfunction]
pub fn integrands(py: Python<'_>, order: usize) -> PyResult<Vec<(String, String, String)>> {
    let formulas = worker::run(py, Some(1), move |_| symbolic::integrands(order))?;
    Ok(formulas.iter().map(|own| (own.quantity().into(), own.definition().into(), own.to_latex())).collect())
}

/// The script of `ctd moments --sympy`.
#[pyfunction]
pub fn moments_script(py: Python<'_>, model: &model::Model, options: Options) -> PyResult<String> {
    let model = model.0.clone();
    worker::run_with(py, options, move |settings, _| {
        settings.moments_script(&model, &years(settings, "times", &model)?)
    })
}
