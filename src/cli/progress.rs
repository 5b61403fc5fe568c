//! Progress on a terminal. A thread of its own draws it, so work that reports nothing still shows
//! a spinner and the time that has passed.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::progress::Progress;

/// Work that is over sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);
const BETWEEN_FRAMES: Duration = Duration::from_millis(125);
/// After this long a silence the work may have left the stage that it last told of.
const STALE: Duration = Duration::from_secs(3);
const BAR_STEPS: u64 = 1000;
const BAR: &str = "{spinner} {elapsed:>4}  [{bar:30}] {percent:>3}%  {wide_msg}";
const SPINNER: &str = "{spinner} {elapsed:>4}  {wide_msg}";

/// What the work last told of itself.
#[derive(Debug, Clone)]
struct Stage {
    name: String,
    done: f64,
    told: Instant,
}

/// Runs `work`, and shows its progress if it is slow and standard error is a terminal. `doing`
/// names whatever part of it reports no stage.
pub(super) fn with_progress<T>(doing: &str, work: impl FnOnce(Progress) -> T) -> T {
    if !io::stderr().is_terminal() {
        return work(Progress::default());
    }
    let latest: Arc<Mutex<Option<Stage>>> = Arc::default();
    let shared = Arc::clone(&latest);
    let progress = Progress::new(move |name, done| {
        // A thread that finds another reporting goes back to work.
        if let Ok(mut latest) = shared.try_lock() {
            *latest = Some(Stage { name: name.into(), done, told: Instant::now() });
        }
    });
    thread::scope(|scope| {
        // The sender is dropped when the work ends, in whatever way, and that stops the drawing.
        let (_working, ended) = mpsc::channel();
        // Where the system has no room for a thread, the work goes on unseen.
        thread::Builder::new().spawn_scoped(scope, move || draw(doing, &latest, &ended)).ok();
        work(progress)
    })
}

fn draw(doing: &str, latest: &Mutex<Option<Stage>>, ended: &Receiver<()>) {
    let goes_on = |wait| ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !goes_on(PATIENCE) {
        return;
    }
    let bar = ProgressBar::new(BAR_STEPS).with_elapsed(PATIENCE);
    loop {
        let stage = latest.lock().ok().and_then(|stage| stage.clone());
        match stage.filter(|stage| stage.told.elapsed() < STALE) {
            Some(Stage { name, done, .. }) => {
                bar.set_style(style(BAR));
                bar.update(|state| state.set_pos((done.clamp(0.0, 1.0) * BAR_STEPS as f64) as u64));
                bar.set_message(name);
            }
            None => {
                bar.set_style(style(SPINNER));
                bar.tick();
                bar.set_message(doing.to_string());
            }
        }
        if !goes_on(BETWEEN_FRAMES) {
            return bar.finish_and_clear();
        }
    }
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template);
    style
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ")
        .tick_chars(r"-\|/ ")
}
