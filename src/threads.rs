//! The global pool of threads, started so that a shortage of memory or threads only slows a run.
//!
//! Left alone, `rayon` starts its pool on first use and panics if one thread fails to start.

use std::sync::{OnceLock, mpsc};
use std::thread;

use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// The address space that a thread needs: its stack, and what glibc maps to align a heap for it.
const ROOM_FOR_A_THREAD: usize = 132 << 20;

/// More threads than this would only contend.
const MOST_THREADS: usize = 1024;

/// How many threads the command line wants. A program that embeds the library keeps its own pool.
static WANTED: OnceLock<Option<usize>> = OnceLock::new();

/// Has [`start`] start the pool, with this many threads or else one for each core.
pub(crate) fn request(threads: Option<usize>) {
    WANTED.get_or_init(|| threads);
}

/// Starts the pool that was requested. Call it before any use of `rayon`.
pub(crate) fn start() {
    static STARTED: OnceLock<()> = OnceLock::new();
    if let Some(wanted) = WANTED.get() {
        STARTED.get_or_init(|| build(wanted.unwrap_or_else(default_count).min(MOST_THREADS)));
    }
}

/// How many threads share the work.
pub(crate) fn count() -> usize {
    start();
    rayon::current_num_threads()
}

/// The number that `rayon` would choose.
fn default_count() -> usize {
    let named = std::env::var("RAYON_NUM_THREADS").ok().and_then(|text| text.parse().ok());
    named.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from)
}

/// Starts as many threads as it can. With none, the calling thread does all the work.
fn build(wanted: usize) {
    let waiting: Vec<_> = (0..affordable(wanted)).map_while(|_| waiting_thread()).collect();
    let pool = ThreadPoolBuilder::new().num_threads(waiting.len().max(1));
    let pool = if waiting.is_empty() { pool.use_current_thread() } else { pool };
    let hand_over = |worker: ThreadBuilder| {
        waiting[worker.index()].send(worker).map_err(|_| std::io::ErrorKind::BrokenPipe.into())
    };
    pool.spawn_handler(hand_over).build_global().expect("every thread is running already");
}

/// A thread that dies while it sets itself up cannot be recovered from, so each must have room.
fn affordable(wanted: usize) -> usize {
    let reserve = |_| {
        let mut room = Vec::<u8>::new();
        room.try_reserve_exact(ROOM_FOR_A_THREAD).ok().map(|()| std::hint::black_box(room))
    };
    // One share is left for the calling thread.
    let shares: Vec<_> = (0..=wanted).map_while(reserve).collect();
    shares.len().saturating_sub(1)
}

fn waiting_thread() -> Option<mpsc::Sender<ThreadBuilder>> {
    let (sender, receiver) = mpsc::channel::<ThreadBuilder>();
    let thread = thread::Builder::new().spawn(move || receiver.recv().map(ThreadBuilder::run));
    thread.ok().map(|_| sender)
}
