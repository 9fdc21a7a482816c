//! The integrals that give the moments of the maximum, written out for the common factor model qᵢ = C + Aᵢ of Wolf,
//! Grzelak and Deelstra.

use std::fmt;

use super::expression::Expression;
use super::polynomial::Variable;
use crate::error::Result;
use crate::limits;

/// One equation, as plain text (by `Display`) and as LaTeX.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Formula {
    quantity: String,
    text: String,
    latex: String,
}

impl Formula {
    /// The left side, as plain text.
    pub fn quantity(&self) -> &str {
        &self.quantity
    }

    /// The right side, as plain text.
    pub fn definition(&self) -> &str {
        &self.text
    }

    /// The equation as LaTeX, for math mode.
    pub fn to_latex(&self) -> String {
        self.latex.clone()
    }

    fn new([quantity, text]: [&str; 2], [left, right]: [&str; 2]) -> Self {
        Self { quantity: quantity.into(), text: text.into(), latex: format!("{left} = {right}") }
    }

    fn integral(
        [quantity, weight]: [&str; 2],
        [left, latex_weight]: [&str; 2],
        kernel: &Expression,
        rest: [&str; 2],
    ) -> Self {
        Self::new(
            [quantity, &format!("∫ {weight} [{kernel}] dh{}", rest[0])],
            [
                left,
                &format!(r"\int {latex_weight} \left[{}\right] \mathrm{{d}}h{}", kernel.to_latex(), rest[1]),
            ],
        )
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.quantity, self.text)
    }
}

/// The integrals for the probabilities, the moments up to `order` and the Hessian under the paper's model,
/// after the definitions that they use. Fᵢ and fᵢ are the cdf and density of the own part Aᵢ.
///
/// ```
/// let formulas = ctd::symbolic::integrands(2)?;
/// let mean = formulas.iter().find(|formula| formula.quantity() == "E[M]").unwrap();
/// assert_eq!(mean.to_string(), "E[M] = ∫ Σ_i g_i(h) [h Φ(h/s) + s φ(h/s)] dh");
/// # Ok::<(), ctd::Error>(())
/// ```
///
/// # Errors
/// [`Error::Limit`](crate::Error::Limit) past [`limits::FORMULA_ORDER`].
pub fn integrands(order: usize) -> Result<Vec<Formula>> {
    limits::check("the order of a formula", order as u64, limits::FORMULA_ORDER)?;
    let cdf = Expression::cdf();
    let mut formulas = vec![
        Formula::new(["s", "√(Var C)"], ["s", r"\sqrt{\operatorname{Var} C}"]),
        Formula::new(["g_i(h)", "f_i(h) Π_{k≠i} F_k(h)"], ["g_i(h)", r"f_i(h) \prod_{k \ne i} F_k(h)"]),
        Formula::integral(["P_i", "g_i(h)"], ["P_i", "g_i(h)"], &cdf, ["", ""]),
    ];
    for (k, kernel) in Expression::partial_moments().enumerate().take(order + 1).skip(1) {
        let (text, latex) =
            if k == 1 { (String::new(), String::new()) } else { (format!("^{k}"), format!("^{{{k}}}")) };
        formulas.push(Formula::integral(
            [&format!("E[M{text}]"), "Σ_i g_i(h)"],
            [&format!(r"\mathbb{{E}}[M{latex}]"), r"\sum_i g_i(h)"],
            &kernel,
            ["", ""],
        ));
    }
    formulas.push(Formula::integral(
        ["H_ij", "f_i(h) f_j(h) Π_{k≠i,j} F_k(h)"],
        ["H_{ij}", r"f_i(h) f_j(h) \prod_{k \ne i, j} F_k(h)"],
        &-cdf.clone(),
        ["", ""],
    ));
    formulas.push(Formula::integral(
        ["H_ii", "g_i(h)"],
        ["H_{ii}", "g_i(h)"],
        &cdf.derivative(Variable::Mean),
        [" - Σ_{j≠i} H_ij", r" - \sum_{j \ne i} H_{ij}"],
    ));
    Ok(formulas)
}
