//! What the user says about tables that cannot speak for themselves.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::{Deserialize, Serialize};
use umlauf_engine::Control;

use super::condition::Condition;
use super::error::{Error, quoted};
use super::rules::Rules;

/// Each choice counts only where a file leaves the matter open, so one set serves a mix of files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Dialect {
    /// Pairs of our name for a column and a name that a table has for it.
    pub columns: Vec<[String; 2]>,
    /// For text that is not Unicode; Windows-1252 if absent.
    pub encoding: Option<String>,
    pub decimal: Option<Mark>,
    pub date_order: Option<DateOrder>,
    /// Pairs of a column and the values in it that a row may have.
    #[serde(rename = "where", skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<(String, Vec<String>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

impl Dialect {
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }
}

/// A column's name without what varies: case, and the spelling of the spaces in it.
pub(crate) fn plain_name(name: &str) -> String {
    let words = name.split(|letter: char| letter.is_whitespace() || matches!(letter, '-' | '\u{feff}'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}

/// A dialect in use.
#[derive(Default)]
pub struct ActiveDialect {
    /// Our name, theirs, and whether any table has had it.
    renamed: Vec<(String, String, AtomicBool)>,
    pub encoding: Option<&'static encoding_rs::Encoding>,
    pub decimal: Option<Mark>,
    pub date_order: Option<DateOrder>,
    pub(crate) conditions: Vec<Arc<Condition>>,
    pub(crate) rules: Rules,
}

impl ActiveDialect {
    pub(crate) fn by_rules(rules: Rules) -> Self {
        Self { rules, ..Self::default() }
    }

    pub(crate) fn new(dialect: &Dialect, rules: Rules) -> Result<Self, Error> {
        let find = |label: &String| {
            let known = encoding_rs::Encoding::for_label_no_replacement(label.replace("latin-", "latin").as_bytes());
            let unknown = || Error::in_file("--encoding", format_args!("{} is unknown", quoted(label)));
            known.ok_or_else(|| unknown().hint("try windows-1250, iso-8859-15, shift_jis or the like"))
        };
        let renamed = dialect.columns.iter().map(|[ours, theirs]| (plain_name(ours), plain_name(theirs), false.into()));
        let encoding = dialect.encoding.as_ref().map(find).transpose()?;
        let condition = |(column, values): &(String, Vec<String>)| Condition::new(plain_name(column), values).into();
        let conditions = dialect.conditions.iter().map(condition).collect();
        let Dialect { decimal, date_order, .. } = *dialect;
        Ok(Self { renamed: renamed.collect(), encoding, decimal, date_order, conditions, rules })
    }

    pub(crate) fn is_renamed(&self, name: &str) -> bool {
        self.renamed.iter().any(|(_, theirs, _)| theirs == name)
    }

    /// What `header` calls the column that we call `name`, if the user has said so.
    pub(crate) fn their_name(&self, name: &str, header: &[String]) -> Option<&str> {
        let (_, theirs, used) =
            self.renamed.iter().find(|(ours, theirs, _)| ours == name && header.contains(theirs))?;
        used.store(true, Ordering::Relaxed);
        Some(theirs)
    }

    /// A name with a slip in it could leave the wrong column in use.
    pub(crate) fn check_all_used(&self, control: &Control) -> Result<(), Error> {
        self.conditions.iter().try_for_each(|condition| condition.check_used(control))?;
        let Some((ours, theirs, _)) = self.renamed.iter().find(|(.., used)| !used.load(Ordering::Relaxed)) else {
            return Ok(());
        };
        let cause = format_args!("no table that needs {} has a column {}", quoted(ours), quoted(theirs));
        Err(Error::in_file("--column", cause))
    }
}
