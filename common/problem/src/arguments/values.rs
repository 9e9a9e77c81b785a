//! Values as a command line spells them.

use std::path::Path;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::de::DeserializeOwned;

/// One of `words`, which are those of the request's JSON.
pub fn choice<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    words: &'static [&str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(words).try_map(|word| serde_json::from_value(word.into()))
}

pub fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(text).map_err(|_| "expected a duration with its unit, such as 90s, 15m or 8h".into())
}

/// A number, or one in per cent.
pub fn fraction(text: &str) -> Option<f64> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    number.trim().parse().ok().map(|number: f64| number / whole)
}

pub fn seconds(text: &str) -> Result<u32, String> {
    let duration = duration(text)?;
    let whole = u32::try_from(duration.as_secs()).ok().filter(|_| duration.subsec_nanos() == 0);
    whole.ok_or_else(|| "expected whole seconds, and less than a century".into())
}

pub fn share(text: &str) -> Result<f64, String> {
    let share = fraction(text).filter(|share| (0.0..=1.0).contains(share));
    share.ok_or_else(|| "expected a share from 0 to 1, such as 0.01 or 1%".into())
}

/// A path as one word for a POSIX shell, and one that no option parser takes for a flag.
pub fn shell_word(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path = if path.starts_with('-') { format!("./{path}") } else { path.into_owned() };
    if path.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        path
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}
