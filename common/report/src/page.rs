//! What all pages share.

use maud::{DOCTYPE, Markup, PreEscaped, html};

/// The content security policy. Even a label that escaped could run and load nothing.
pub const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

pub fn page(title: &str, refresh_seconds: Option<u32>, body: Markup) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                @if let Some(seconds) = refresh_seconds { meta http-equiv="refresh" content=(seconds); }
                link rel="icon" href="data:,";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body { main { (body) } }
        }
    };
    page.into_string() + "\n"
}

pub fn section(heading: &str, caption: &str, body: Markup) -> Markup {
    html! { section { h2 { (heading) } @if !caption.is_empty() { p.caption { (caption) } } (body) } }
}
