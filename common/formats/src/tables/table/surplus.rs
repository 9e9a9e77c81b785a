//! A row with too many fields, because some text has a separator and no quotes.

use super::numbers::float;
use super::records::Records;

/// What a reader does with a column.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Label,
    /// A number or a time, or blank.
    Number,
    /// It is not used, and is likely to have separators.
    Prose,
    Unused,
}

/// The column that the surplus fields of the current record belong to, if all that could be give the reader the same.
pub(super) fn owner(records: &Records, roles: &[Role]) -> Option<usize> {
    let is_possible = |&owner: &usize| has_numbers(records, roles, owner);
    let prose = Vec::from_iter((0..roles.len()).filter(|&column| roles[column] == Role::Prose).filter(is_possible));
    let last = Some(roles.len() - 1).filter(|&last| roles[last] == Role::Unused).filter(is_possible);
    let first = prose.first().copied().or(last)?;
    prose.iter().all(|&other| used(records, roles, other).eq(used(records, roles, first))).then_some(first)
}

/// Whether numbers stand where they should, if the surplus belongs to `owner`.
pub(super) fn has_numbers(records: &Records, roles: &[Role], owner: usize) -> bool {
    let is_number = |text: &[u8]| {
        let is_time = text.first().is_some_and(u8::is_ascii_digit) && text.contains(&b':');
        text.is_empty() || is_time || float(text, b'.').or(float(text, b',')).is_some()
    };
    used(records, roles, owner).all(|(role, text)| role == Role::Label || is_number(text))
}

fn used<'a>(records: &'a Records, roles: &[Role], owner: usize) -> impl Iterator<Item = (Role, &'a [u8])> {
    let surplus = records.width() - roles.len();
    let columns = roles.iter().enumerate().filter(|(_, role)| matches!(role, Role::Label | Role::Number));
    columns.map(move |(column, &role)| (role, records.field(if column > owner { column + surplus } else { column })))
}
