//! The series that a model needs, and where in its curves files they are.

use crate::input::settings::Fx;
use crate::input::source::excerpt;
use crate::input::table::{Names, Pointer, words};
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
    /// The positions of the names that could be this series.
    pub(super) fn find(&self, names: &Names) -> Vec<usize> {
        if let Some(pointer) = self.pointer {
            return names.pointed(pointer);
        }
        let discounted = if matches!(self.role, Role::Own) { self.currency } else { self.base };
        let spellings = ["in", "under"].map(|word| format!("{discounted} {word} {}", self.currency));
        let mut found = std::iter::once(self.currency)
            .chain(spellings.iter().map(String::as_str))
            .map(|n| names.named(n));
        found.find(|found| !found.is_empty()).unwrap_or(&[]).to_vec()
    }

    /// The key of the model file that points to the series.
    pub(super) fn setting(&self) -> &'static str {
        match self.role {
            Role::Base => "base_column",
            Role::Collateral | Role::Own => "column",
            Role::Fx(fx) if fx.prefix.is_empty() => "column",
            Role::Fx(_) => "fx_column",
        }
    }

    /// Where that key stands, to end the sentence "set it in …".
    pub(super) fn section(&self) -> String {
        match self.role {
            Role::Base => "the model file".into(),
            Role::Fx(fx) if fx.prefix.is_empty() => format!("[fx.{}]", excerpt(self.currency)),
            _ => format!("the [[spread]] of {}", excerpt(self.currency)),
        }
    }
}

/// The name of the one series in a file or a sheet whose title is `title`, such as `eur_2025-02-10`.
pub(super) fn name_in_title(wanted: &[Wanted], title: &str) -> Option<String> {
    let names = Names::new(vec![title.into()], "");
    if wanted
        .iter()
        .any(|one| matches!(one.pointer, None | Some(Pointer::Name(_))) && !one.find(&names).is_empty())
    {
        return Some(title.into());
    }
    let title = words(title);
    let mut named = wanted.iter().filter(|one| title.contains(&one.currency.to_lowercase()));
    let first = named.next()?;
    named.all(|other| other.currency == first.currency).then(|| first.currency.into())
}
