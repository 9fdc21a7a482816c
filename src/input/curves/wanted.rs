//! The series that a model needs, and where in its curves files they are.

use crate::input::place::excerpt;
use crate::input::settings::Fx;
use crate::input::table::{Names, Pointer, first_filled, words};
use crate::model::Number;

/// What a series stands for.
#[derive(Clone, Copy)]
pub(in crate::input) enum Role<'a> {
    /// The base currency's curve under its own collateral.
    Base,
    /// The base currency's curve under another collateral, or the spread between the two.
    Collateral,
    /// Another currency's own overnight curve. Its FX forwards are the next series wanted.
    Own,
    Fx(&'a Fx),
}

/// A series that the model needs.
#[derive(Clone, Copy)]
pub(in crate::input) struct Wanted<'a> {
    pub(in crate::input) base: &'a str,
    pub(in crate::input) currency: &'a str,
    pub(in crate::input) pointer: Option<&'a Pointer>,
    pub(in crate::input) role: Role<'a>,
    /// The agreement's margin on this collateral.
    pub(in crate::input) margin: Option<&'a Number>,
}

impl Wanted<'_> {
    pub(super) fn is_base(&self) -> bool {
        matches!(self.role, Role::Base)
    }

    /// The positions of the names that could be this series.
    pub(super) fn find(&self, names: &Names) -> Vec<usize> {
        if let Some(pointer) = self.pointer {
            return names.pointed(pointer);
        }
        let discounted = if matches!(self.role, Role::Own) { self.currency } else { self.base };
        let spellings = ["in", "under"].map(|word| format!("{discounted} {word} {}", self.currency));
        let found = [self.currency, &spellings[0], &spellings[1]].map(|name| names.named(name));
        first_filled(found.map(Vec::from))
    }

    /// The key of the model file that points to the series.
    pub(super) fn setting(&self) -> &'static str {
        match self.role {
            Role::Base => "base_column",
            Role::Collateral | Role::Own => "column",
            Role::Fx(fx) => Fx::keys(fx.is_in_spread)[0],
        }
    }

    /// Where that key stands, to end the sentence "set it in …".
    pub(super) fn section(&self) -> String {
        match self.role {
            Role::Base => "the model file".into(),
            Role::Fx(fx) if !fx.is_in_spread => format!("[fx.{}]", excerpt(self.currency)),
            _ => format!("the [[spread]] of {}", excerpt(self.currency)),
        }
    }
}

/// The name of the one series in a file or a sheet whose title is `title`, such as `eur_2025-02-10`.
pub(super) fn name_in_title(wanted: &[Wanted], title: &str) -> Option<String> {
    let names = Names::new(vec![title.into()], "");
    let is_named =
        |one: &Wanted| !matches!(one.pointer, Some(Pointer::Position(_))) && !one.find(&names).is_empty();
    if wanted.iter().any(is_named) {
        return Some(title.into());
    }
    let title = words(title);
    let mut named = wanted.iter().filter(|one| title.contains(&one.currency.to_lowercase()));
    let first = named.next()?;
    named.all(|other| other.currency == first.currency).then(|| first.currency.into())
}
