//! Turns the panics of other crates' parsers into errors.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

/// Those parsers can panic on a damaged file. This turns that into its message, and prints nothing.
pub fn guarded<T>(parse: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |report| {
            if !IS_GUARDED.get() {
                usual(report)
            }
        }));
    });
    let before = IS_GUARDED.replace(true);
    let parsed = panic::catch_unwind(AssertUnwindSafe(parse));
    IS_GUARDED.set(before);
    parsed.map_err(|_| "its structure makes no sense".into())
}
