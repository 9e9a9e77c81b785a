//! Labels, numbers and times as a page spells them.

use serde_json::Number;

const MAX_LABEL: usize = 80;

/// A user's label, cut short.
pub fn label(text: &str) -> String {
    shortened(text, MAX_LABEL)
}

/// At most `most` letters, and none that steers the text around it.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let steers =
        |letter: char| letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    // A message's hints are lines of their own.
    let text = text.replace("\n  ", "; ");
    let mut letters = text.chars().map(|letter| if steers(letter) { ' ' } else { letter });
    let kept: String = letters.by_ref().take(most).collect();
    if letters.next().is_some() { kept + "…" } else { kept }
}

/// With commas between thousands, and up to two decimals; more if it would otherwise look like zero.
pub fn number(value: f64) -> String {
    let text = format!("{:.*}", if value.abs() < 0.1 { 6 } else { 2 }, value.abs());
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let groups = Vec::from_iter(whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy));
    let text = format!("{}.{decimals}", groups.join(","));
    let text = text.trim_end_matches('0').trim_end_matches('.');
    if value < 0.0 && text != "0" { format!("−{text}") } else { text.into() }
}

/// Such as "1 trip" or "1,200 trips".
pub fn counted(count: f64, thing: &str) -> String {
    format!("{} {thing}{}", number(count), if count == 1.0 { "" } else { "s" })
}

/// Hours and minutes, which may lie past 24:00, and seconds if there are any.
pub fn clock(seconds: i64) -> String {
    let (sign, seconds) = (if seconds < 0 { "−" } else { "" }, seconds.unsigned_abs());
    let rest = if seconds.is_multiple_of(60) { String::new() } else { format!(":{:02}", seconds % 60) };
    format!("{sign}{:02}:{:02}{rest}", seconds / 3600, seconds / 60 % 60)
}

pub(crate) fn float(number: &Option<Number>) -> Option<f64> {
    number.as_ref().and_then(Number::as_f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_zeros_and_lose_no_small_amount() {
        let cases = [(0.0, "0"), (1000.0, "1,000"), (-1234567.891, "−1,234,567.89"), (0.004, "0.004"), (-1e-9, "0")];
        for (value, text) in cases {
            assert_eq!(number(value), text);
        }
    }

    #[test]
    fn a_label_is_cut_between_letters_and_cannot_turn_the_text_round() {
        assert_eq!(shortened("Übersee\u{202e}stadt", 9), "Übersee s…");
    }
}
