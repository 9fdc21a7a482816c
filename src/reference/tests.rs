//! The references against closed forms and each other.
