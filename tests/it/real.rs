//! The normal distribution in every number type, against MPFR's own `erfc`.
#![cfg(feature = "mpfr")]

use ctd::{Mpfr, Real};

/// (Φ, φ) straight from MPFR, sharing nothing with the crate's Taylor steps.
fn exact(x: &Mpfr) -> (Mpfr, Mpfr) {
    let bits = x.prec() + 80;
    let scaled = Mpfr::with_val(bits, x) / Mpfr::with_val(bits, 2).sqrt();
    ((-scaled.clone()).erfc() / 2u32, (-scaled.square()).exp() / (Mpfr::pi(bits) * 2u32).sqrt())
}

/// Points over the whole range in which Φ is a normal double, denser in the middle, and near zero.
fn points(count: i32) -> Vec<f64> {
    let even = (-count..=count).map(|k| f64::from(k) / f64::from(count));
    even.flat_map(|u| [37.5 * u, 4.1 * u, 1e-3 * u.powi(9)]).collect()
}

fn worst_ulps(x: &[f64], cdf: &[f64], density: &[f64]) -> (f64, f64) {
    let ulps = |value: f64, truth: Mpfr| {
        let ulp = truth.to_f64().next_up() - truth.to_f64();
        ((truth - value) / ulp).to_f64().abs()
    };
    (0..x.len()).fold((0.0, 0.0), |(worst_cdf, worst_density), k| {
        let truth = exact(&Mpfr::with_val(53, x[k]));
        (ulps(cdf[k], truth.0).max(worst_cdf), ulps(density[k], truth.1).max(worst_density))
    })
}

#[test]
fn doubles_are_right_to_a_few_ulps_into_the_far_tails() {
    let x = points(4001);
    let (mut cdf, mut density): (Vec<f64>, Vec<f64>) = x.iter().map(Real::normal).unzip();
    let scalar = worst_ulps(&x, &cdf, &density);
    f64::normal_slice(&x, &mut cdf, &mut density);
    let vector = worst_ulps(&x, &cdf, &density);
    println!("worst ulps of (cdf, density): scalar {scalar:.1?}, vectorised {vector:.1?}");
    // The cdf is a quotient of two polynomials of degree ten, times the density: about 2 ulps from each.
    for (cdf, density) in [scalar, vector] {
        assert!(cdf < 8.0 && density < 3.5, "{scalar:?} {vector:?}");
    }
}

#[test]
fn beyond_the_range_of_doubles_the_tails_are_zero() {
    let x = [f64::NEG_INFINITY, -1e300, -39.0, 39.0, 1e300, f64::INFINITY];
    let (mut cdf, mut density) = (x, x);
    f64::normal_slice(&x, &mut cdf, &mut density);
    assert_eq!((cdf, density), ([0.0, 0.0, 0.0, 1.0, 1.0, 1.0], [0.0; 6]));
    assert_eq!(x.map(|x| x.normal().0), cdf);
}

#[test]
fn taylor_steps_are_right_to_a_few_ulps() {
    for bits in [64, 104, 191, 900, 1100] {
        for x in points(37).into_iter().chain([-63.95, -64.5, 63.0, 1e-300, -1e-300]) {
            let x = Mpfr::with_val(bits, x) / 3u32 * 3.001f64;
            let (ours, truth) = (x.normal(), exact(&x));
            for (ours, truth) in [(ours.0, truth.0), (ours.1, truth.1)] {
                assert!((truth / ours - 1u32).abs() <= x.epsilon() * 2u32, "{x} at {bits} bits");
            }
        }
    }
}
