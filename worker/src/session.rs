//! One connection to the coordinator. When it ends, its tasks stop and their results go nowhere.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::time::{sleep_until, timeout};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming};
use umlauf_model::control::Stop;
use umlauf_model::task::Shared;
use umlauf_model::wire;
use umlauf_proto::v1::from_worker::Message;
use umlauf_proto::v1::workers_client::WorkersClient;
use umlauf_proto::v1::{Assignment, Done, FromWorker, Hello, Lease, ToWorker, to_worker};
use umlauf_proto::{Address, Bytes, CHUNK, Credentials, HEARTBEATS};

/// How long a worker that shuts down waits for the coordinator to take its tasks back.
const LEAVING: Duration = Duration::from_secs(2);

/// The first task that needs an input decodes it.
type Input = LazyLock<Result<Shared, String>, Box<dyn FnOnce() -> Result<Shared, String> + Send>>;

/// Behind one lock, so that the parts of two results cannot mix.
struct Outbox {
    outbound: UnboundedSender<FromWorker>,
    running: HashMap<Lease, Stop>,
}

fn lock(outbox: &Mutex<Outbox>) -> MutexGuard<'_, Outbox> {
    outbox.lock().expect("sending never panics")
}

impl Outbox {
    fn send(&self, message: Message) {
        // If the connection is gone, the coordinator gives the task to another worker.
        let _ = self.outbound.send(FromWorker { message: Some(message) });
    }

    fn finish(&mut self, lease: Lease, result: Result<Bytes, String>, seconds: f64) {
        // A task that was given up has ended early, and its result must not pass for the whole one.
        if self.running.remove(&lease).is_some() {
            if let Ok(bytes) = &result {
                bytes.chunks(CHUNK).for_each(|chunk| self.send(Message::Data(bytes.slice_ref(chunk))));
            }
            self.send(Message::Done(Done { lease: Some(lease), failure: result.err(), seconds }));
        }
    }

    fn give_up(&mut self) -> usize {
        self.running.drain().map(|(_, stop)| stop.request()).count()
    }
}

pub(crate) struct Session {
    inbound: Streaming<ToWorker>,
    outbox: Arc<Mutex<Outbox>>,
    inputs: HashMap<Bytes, Arc<Input>>,
    /// What has come of the next input or task.
    bytes: Vec<u8>,
    lease: Duration,
}

impl Session {
    pub async fn join(address: &Address, credentials: &Credentials, build: &str) -> Result<Self, Status> {
        let (outbound, messages) = unbounded_channel();
        let outbox = Outbox { outbound, running: HashMap::new() };
        outbox.send(Message::Hello(Hello { build: build.into(), slots: rayon::current_num_threads() as u32 }));
        let mut client = WorkersClient::new(address.connect(credentials).await?);
        let mut inbound = client.work(UnboundedReceiverStream::new(messages)).await?.into_inner();
        let Some(ToWorker { message: Some(to_worker::Message::Heartbeat(lease)) }) = inbound.message().await? else {
            return Err(Status::unavailable("it gave no lease"));
        };
        let (outbox, lease) = (Arc::new(Mutex::new(outbox)), Duration::from_millis(lease.into()));
        Ok(Self { inbound, outbox, inputs: HashMap::new(), bytes: Vec::new(), lease })
    }

    /// Returns why the connection ended.
    pub async fn serve(&mut self) -> Status {
        let (mut heard, mut spoken) = (Instant::now(), Instant::now());
        loop {
            let handled = tokio::select! {
                biased;
                () = sleep_until((spoken + self.lease / HEARTBEATS).into()) => {
                    spoken = Instant::now();
                    lock(&self.outbox).send(Message::Heartbeat(true));
                    Ok(())
                }
                received = self.inbound.message() => {
                    heard = Instant::now();
                    received.and_then(|received| self.handle(received.and_then(|received| received.message)))
                }
                () = sleep_until((heard + self.lease).into()) => Err(Status::unavailable("it has fallen silent")),
            };
            if let Err(status) = handled {
                return status;
            }
        }
    }

    pub async fn leave(mut self) {
        let tasks = lock(&self.outbox).give_up();
        lock(&self.outbox).send(Message::Leaving(true));
        let _ = timeout(LEAVING, async { while let Ok(Some(_)) = self.inbound.message().await {} }).await;
        tracing::info!(tasks, "handed back");
    }

    fn handle(&mut self, message: Option<to_worker::Message>) -> Result<(), Status> {
        match message.ok_or_else(|| Status::unavailable("it closed the connection"))? {
            to_worker::Message::Data(data) => self.bytes.extend_from_slice(&data),
            to_worker::Message::Input(hash) => {
                let bytes = std::mem::take(&mut self.bytes);
                let decode = move || wire::decode(&bytes).map(Shared::new).map_err(|error| error.to_string());
                self.inputs.insert(Bytes::copy_from_slice(&hash), Arc::new(LazyLock::new(Box::new(decode))));
            }
            to_worker::Message::Forget(hash) => drop(self.inputs.remove(&hash)),
            to_worker::Message::Run(assignment) => self.start(&assignment)?,
            to_worker::Message::Stop(lease) => {
                lock(&self.outbox).running.get(&lease).into_iter().for_each(Stop::request)
            }
            to_worker::Message::Heartbeat(_) => {}
        }
        Ok(())
    }

    fn start(&mut self, assignment: &Assignment) -> Result<(), Status> {
        let known = self.inputs.get(&assignment.input).cloned().zip(assignment.lease);
        let (input, lease) = known.ok_or_else(|| Status::internal("a task came without its input or lease"))?;
        let (bytes, outbox, stop) = (std::mem::take(&mut self.bytes), self.outbox.clone(), Stop::default());
        lock(&outbox).running.insert(lease, stop.clone());
        tracing::debug!(lease.task, lease.attempt, "task taken");
        rayon::spawn(move || {
            let began = Instant::now();
            let run = || {
                let task = wire::decode(&bytes).map_err(|error| error.to_string())?;
                Ok(wire::encode(&crate::execute((**input).as_ref()?, task, &stop)?).into())
            };
            let result = catch_unwind(AssertUnwindSafe(run));
            let result = result.unwrap_or_else(|_| Err("a task panicked; see the worker's log".into()));
            let seconds = began.elapsed().as_secs_f64();
            tracing::debug!(lease.task, lease.attempt, seconds, "task done");
            lock(&outbox).finish(lease, result, seconds);
        });
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        lock(&self.outbox).give_up();
    }
}
