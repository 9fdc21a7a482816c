//! Polynomials on [−1, 1], as sums of Legendre polynomials.

use smallvec::{SmallVec, smallvec};

use crate::real::{Real, dot};

/// Σ cₖ Pₖ(x), by its coefficients. With none it is zero.
#[derive(Debug, Clone)]
pub(crate) struct Legendre<R>(pub(crate) SmallVec<[R; 8]>);

impl<R: Real> Legendre<R> {
    /// The value at the x for which `p` holds P₀(x), P₁(x), … up to this polynomial's degree or beyond.
    #[inline]
    pub(crate) fn at(&self, p: &[R]) -> R {
        dot(p[0].bits(), &self.0, p)
    }

    /// The values of some polynomials of one degree at many places.
    pub(crate) fn at_each<const N: usize>(polynomials: &[Self; N], places: &[R]) -> [Vec<R>; N] {
        let all = |value: f64| Vec::from_iter(places.iter().map(|x| x.like(value)));
        let (mut before, mut p, mut sums) = (all(0.0), all(1.0), [(); N].map(|()| all(0.0)));
        for k in 0..polynomials[0].0.len() {
            for (sums, Self(coefficients)) in sums.iter_mut().zip(polynomials) {
                let coefficient = coefficients[k].clone();
                sums.iter_mut().zip(&p).for_each(|(sum, p)| *sum += p.clone() * &coefficient);
            }
            // Pₖ₊₁ = x Pₖ + k (x Pₖ − Pₖ₋₁)/(k + 1).
            let ratio = polynomials[0].0[k].like(k as f64) / (k + 1) as f64;
            for ((before, p), x) in before.iter_mut().zip(&p).zip(places) {
                let product = p.clone() * x;
                *before = (product.clone() - &*before) * &ratio + product;
            }
            std::mem::swap(&mut before, &mut p);
        }
        sums
    }

    /// The integral from −1 to x of this polynomial times a + bx.
    pub(crate) fn integral_with_line(&self, a: &R, b: &R) -> Self {
        if self.0.is_empty() {
            return self.clone();
        }
        // (2k + 1) x Pₖ = (k + 1) Pₖ₊₁ + k Pₖ₋₁.
        let mut product: SmallVec<[R; 8]> = smallvec![a.like(0.0); self.0.len() + 1];
        for (k, c) in self.0.iter().enumerate() {
            let share = c.clone() * b / (2 * k + 1) as f64;
            product[k] += c.clone() * a;
            product[k + 1] += share.clone() * (k + 1) as f64;
            product[k.saturating_sub(1)] += share * k as f64;
        }
        // (2k + 1) ∫Pₖ = Pₖ₊₁ − Pₖ₋₁, which holds for k = 0 too if P₋₁ = −P₀.
        let mut integral = smallvec![a.like(0.0); product.len() + 1];
        for (k, c) in product.into_iter().enumerate() {
            let share = c / (2 * k + 1) as f64;
            integral[k + 1] += &share;
            integral[k.saturating_sub(1)] += if k == 0 { share } else { -share };
        }
        Self(integral)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::gauss::legendre_polynomials;

    #[test]
    fn integrates_a_square_times_a_line() {
        // x² = ⅓ P₀ + ⅔ P₂.
        let integral = Legendre(smallvec![1.0 / 3.0, 0.0, 2.0 / 3.0]).integral_with_line(&3.0, &4.0);
        for x in [-1.0f64, -0.3, 0.6, 1.0] {
            let expected = x.powi(3) + x.powi(4);
            assert!((integral.at(&legendre_polynomials(4, &x)) - expected).abs() < 1e-15);
        }
    }
}
