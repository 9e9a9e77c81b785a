//! Writes events as they come, one on each line. A process is the coordinator or a worker, and a thread one of its rows.

use std::collections::{BTreeSet, HashMap};
use std::io::{self, BufWriter, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

pub(super) const COORDINATOR: &str = "coordinator";

pub struct Trace {
    began: Instant,
    events: AtomicU64,
    file: Mutex<Sink>,
    /// The coordinator's rows that a line of work is using.
    rows: Mutex<BTreeSet<usize>>,
}

struct Sink {
    out: BufWriter<Box<dyn Write + Send>>,
    bytes_left: u64,
    /// Their numbers, by name.
    processes: HashMap<String, usize>,
    /// Why it takes no more events.
    fault: Option<io::Error>,
}

impl Sink {
    fn write(&mut self, before: &str, event: &Value) {
        if self.fault.is_none() {
            let text = format!("{before}{event}");
            let left = self.bytes_left.checked_sub(text.len() as u64);
            let left = left.ok_or_else(|| io::Error::other("it has reached its largest size"));
            match left.and_then(|left| self.out.write_all(text.as_bytes()).map(|()| left)) {
                Ok(left) => self.bytes_left = left,
                Err(fault) => self.fault = Some(fault),
            }
        }
    }

    fn process(&mut self, name: &str) -> usize {
        if let Some(&number) = self.processes.get(name) {
            return number;
        }
        let number = self.processes.len() + 1;
        self.processes.insert(name.into(), number);
        let event = json!({"name": "process_name", "ph": "M", "pid": number, "args": {"name": name}});
        self.write(if number == 1 { "" } else { ",\n" }, &event);
        number
    }
}

impl Trace {
    /// Its time begins now. Events beyond `most_bytes` are left out, and `finish` says so.
    pub fn new(out: impl Write + Send + 'static, most_bytes: u64) -> Arc<Self> {
        let mut out = BufWriter::new(Box::new(out) as Box<dyn Write + Send>);
        let fault = out.write_all(b"{\"traceEvents\": [\n").err();
        let mut sink = Sink { out, bytes_left: most_bytes, processes: HashMap::new(), fault };
        sink.process(COORDINATOR);
        Arc::new(Self { began: Instant::now(), events: 0.into(), file: sink.into(), rows: Mutex::default() })
    }

    fn sink(&self) -> MutexGuard<'_, Sink> {
        self.file.lock().expect("writing never panics")
    }

    /// Ends the file. An error says why it lacks events.
    pub fn finish(&self) -> io::Result<()> {
        let mut sink = self.sink();
        let ended = sink.out.write_all(b"\n]}\n").and_then(|()| sink.out.flush());
        sink.fault.take().map_or(ended, Err)
    }

    /// Ids rise, and an event gets its id after those that it waits for.
    pub(super) fn new_id(&self) -> u64 {
        self.events.fetch_add(1, Ordering::Relaxed)
    }

    /// Holds the first free row of the coordinator during `work`.
    pub(super) fn in_row<T>(&self, work: impl FnOnce(usize) -> T) -> T {
        let rows = || self.rows.lock().expect("counting never panics");
        let row = {
            let mut rows = rows();
            (0..).find(|&row| rows.insert(row)).expect("some row is free")
        };
        let result = work(row);
        rows().remove(&row);
        result
    }

    /// Writes `event`, with its place and its time in microseconds.
    pub(super) fn write(&self, mut event: Value, process: &str, row: usize, began: Instant, took: Duration) {
        let start = began.saturating_duration_since(self.began);
        // Rounding both ends alike keeps events that touch from overlapping.
        let [start, end] = [start, start + took].map(|time| time.as_micros() as u64);
        let mut sink = self.sink();
        event["ph"] = "X".into();
        event["pid"] = sink.process(process).into();
        event["tid"] = row.into();
        event["ts"] = start.into();
        event["dur"] = (end - start).into();
        sink.write(",\n", &event);
    }
}
