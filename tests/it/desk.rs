//! The layouts in which desks hold their curves and correlations.
