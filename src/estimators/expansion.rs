//! The Hermite expansion of M under a normal law, and the two running integrals that `cumulant` and `tilted` share:
//!
//! ```text
//! aᵢ = I_κᵢ[(ΣP)ᵢ]        Bᵢⱼ = I_κᵢ₊κⱼ[(ΣHΣ)ᵢⱼ]
//! ```

use super::time::{Decays, Panel};
use crate::method::Hermite;
use crate::numeric::Matrix;
use crate::numeric::search::pairs;
use crate::real::{Real, dot};

/// The first two orders at one time.
pub(super) struct Expansion<R> {
    pub(super) p: Vec<R>,
    pub(super) hessian: Matrix<R>,
    pub(super) h_sigma: Matrix<R>,
    /// ΣP and ΣHΣ, which feed the tilt.
    pub(super) push: Tilt<R>,
}

impl<R: Real> Expansion<R> {
    pub(super) fn new(p: Vec<R>, hessian: Matrix<R>, sigma: &Matrix<R>, hermite: Hermite<R>) -> Self {
        let push = Tilt { a: hermite.sigma_p, b: sigma.product(&hermite.h_sigma) };
        Self { p, hessian, h_sigma: hermite.h_sigma, push }
    }

    pub(super) fn map(&self, mut f: &dyn Fn(&R) -> R) -> Self {
        let (p, push) = (self.p.iter().map(f).collect(), self.push.map(&mut f));
        Self { p, hessian: self.hessian.map(f), h_sigma: self.h_sigma.map(f), push }
    }

    /// Pᵀa + ½ tr(HB): how far a tilt lowers the mean of M, to first order.
    pub(super) fn lowering(&self, Tilt { a, b }: &Tilt<R>, bits: u32) -> R {
        dot(bits, &self.p, a) + dot(bits, self.hessian.entries(), b.entries()) * 0.5
    }

    /// tr(HB)/tr(H(Σ + B)): the share by which a tilt has narrowed the differences that decide the maximum.
    pub(super) fn narrowing(&self, tilt: &Tilt<R>, bits: u32) -> R {
        let narrowed = dot(bits, self.hessian.entries(), tilt.b.entries());
        let whole = self.h_sigma.trace(bits) + &narrowed;
        if whole > 0.0 { narrowed / whole } else { whole.like(0.0) }
    }
}

/// a and B: how far the discounting has lowered the spreads' means and their covariance.
#[derive(Clone)]
pub(super) struct Tilt<R> {
    pub(super) a: Vec<R>,
    pub(super) b: Matrix<R>,
}

impl<R: Real> Tilt<R> {
    pub(super) fn new(size: usize, bits: u32) -> Self {
        Self { a: vec![R::from_f64(0.0, bits); size], b: Matrix::zeros(size, size, bits) }
    }

    pub(super) fn map<T>(&self, f: &mut dyn FnMut(&R) -> T) -> Tilt<T> {
        Tilt { a: self.a.iter().map(&mut *f).collect(), b: self.b.map(f) }
    }

    /// The tilt at each node of a panel, under the `push` there. It is moved on to the panel's end.
    pub(super) fn advance<'a>(
        &mut self,
        panel: &Panel<R>,
        decays: &Decays<R>,
        push: &dyn Fn(usize) -> &'a Self,
    ) -> Vec<Self> {
        let (count, size) = (panel.times.len(), self.a.len());
        let a =
            panel.running(&mut self.a, decays, Matrix::from_rows(count, size, |n| push(n).a.iter().cloned()));

        // B is symmetric, so only the entries up to its diagonal are integrated.
        let places: Vec<[usize; 2]> = pairs(size + 1).map(|(i, j)| [i - 1, j]).collect();
        let packed = |b: &'a Matrix<R>| places.iter().map(move |&[i, j]| b[(i, j)].clone());
        let unpacked = |entries: &[R]| {
            Matrix::symmetric(size, panel.times[0].bits(), |i, j| entries[i * (i + 1) / 2 + j].clone())
        };
        let mut carried: Vec<R> = places.iter().map(|&[i, j]| self.b[(i, j)].clone()).collect();
        let pushes = Matrix::from_rows(count, places.len(), |n| packed(&push(n).b));
        let b = panel.running(&mut carried, &decays.sums(&places), pushes);
        self.b = unpacked(&carried);
        (0..count).map(|n| Self { a: a.row(n).to_vec(), b: unpacked(b.row(n)) }).collect()
    }
}
