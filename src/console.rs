//! Progress and warnings, on standard error, and text made safe for a terminal.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::diagnostics::Diagnostic;

/// Shows control characters as escapes, so that users' text cannot steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let reorders = |it| matches!(it, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let is_unsafe = |it: char| (it.is_control() && it != '\n' && it != '\t') || reorders(it);
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let escaped = |it: char| match it {
        _ if !is_unsafe(it) => it.to_string(),
        '\0'..='\u{FF}' => format!("\\x{:02x}", u32::from(it)),
        _ => format!("\\u{:04x}", u32::from(it)),
    };
    text.chars().map(escaped).collect()
}

fn tagged(tag: &str, colour: AnsiColor, message: &str) {
    let style = Style::new().fg_color(Some(colour.into())).bold();
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{style}{tag}:{style:#} {}", printable(message));
}

/// Prints the warnings whose tags are not silenced. `run` meets some twice, and says each once.
pub fn warn<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, silenced: &[String]) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    for diagnostic in diagnostics.into_iter().filter(|it| !it.is_silenced_by(silenced)) {
        let text = diagnostic.to_string();
        if SAID.lock().is_ok_and(|mut said| said.insert(text.clone())) {
            tagged("warning", AnsiColor::Yellow, &text);
        }
    }
}

pub fn error(message: &str) {
    tagged("error", AnsiColor::Red, message);
}

pub fn note(message: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(message));
}

/// `1 file`, `2 files`.
pub fn counted(count: usize, noun: &str) -> String {
    let ending = if noun.ends_with(['s', 'h']) { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { ending })
}

/// A bar that appears on a terminal once the work has taken a while.
pub struct Progress {
    bar: ProgressBar,
    started: Instant,
    shown: std::sync::Once,
}

impl Progress {
    pub fn new(label: &'static str, steps: usize) -> Self {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}");
        let bar = ProgressBar::with_draw_target(Some(steps as u64), ProgressDrawTarget::hidden())
            .with_style(style.expect("the template is valid"))
            .with_message(label);
        Self { bar, started: Instant::now(), shown: std::sync::Once::new() }
    }

    pub fn step(&self) {
        if self.started.elapsed() > Duration::from_millis(300) {
            self.shown.call_once(|| self.bar.set_draw_target(ProgressDrawTarget::stderr()));
        }
        self.bar.inc(1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
