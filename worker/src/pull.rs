//! The loop that asks a coordinator for tasks.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Status, Streaming};
use umlauf_model::control::Stop;
use umlauf_model::task::Shared;
use umlauf_model::wire;
use umlauf_proto::v1::workers_client::WorkersClient;
use umlauf_proto::v1::{Assignment, Failure, FromWorker, Hello, ToWorker, from_worker, to_worker};
use umlauf_proto::{Address, BUILD, Bytes, CHUNK, Token, describe};

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

#[derive(Debug, thiserror::Error)]
#[error("the coordinator refused this worker: {0}")]
pub struct Refused(String);

/// Works on rayon's threads, and reconnects whenever it must. Returns only if it is refused.
pub async fn pull(address: &Address, token: &Token) -> Refused {
    let mut pause = FIRST_PAUSE;
    loop {
        let status = match join(address, token).await {
            Ok((session, inbound)) => {
                tracing::info!("connected to {address} with {} threads", rayon::current_num_threads());
                pause = FIRST_PAUSE;
                session.serve(inbound).await
            }
            Err(status) => status,
        };
        if matches!(status.code(), Code::Unauthenticated | Code::FailedPrecondition) {
            return Refused(describe(&status));
        } else if pause == FIRST_PAUSE {
            tracing::warn!("no coordinator at {address}, trying on: {}", describe(&status));
        }
        tokio::time::sleep(pause).await;
        pause = LONGEST_PAUSE.min(2 * pause);
    }
}

async fn join(address: &Address, token: &Token) -> Result<(Session, Streaming<ToWorker>), Status> {
    let (outbound, messages) = unbounded_channel();
    let outbox = Outbox { outbound, running: HashMap::new() };
    outbox.send(from_worker::Message::Hello(Hello { build: BUILD.into(), slots: rayon::current_num_threads() as u32 }));
    let inbound =
        WorkersClient::new(address.connect(token).await?).work(UnboundedReceiverStream::new(messages)).await?;
    Ok((
        Session { outbox: Arc::new(Mutex::new(outbox)), inputs: HashMap::new(), bytes: Vec::new() },
        inbound.into_inner(),
    ))
}

/// Behind one lock, so that the parts of two results cannot mix.
struct Outbox {
    outbound: UnboundedSender<FromWorker>,
    running: HashMap<u64, Stop>,
}

impl Outbox {
    fn lock(outbox: &Mutex<Self>) -> MutexGuard<'_, Self> {
        outbox.lock().expect("sending never panics")
    }

    fn send(&self, message: from_worker::Message) {
        // If the connection is gone, the coordinator gives the task to another worker.
        let _ = self.outbound.send(FromWorker { message: Some(message) });
    }

    fn finish(&mut self, task: u64, result: Result<Bytes, String>) {
        self.running.remove(&task);
        match result {
            Ok(bytes) => {
                bytes.chunks(CHUNK).for_each(|chunk| self.send(from_worker::Message::Data(bytes.slice_ref(chunk))));
                self.send(from_worker::Message::Done(task));
            }
            Err(reason) => self.send(from_worker::Message::Failure(Failure { task, reason })),
        }
    }
}

/// One connection to the coordinator.
struct Session {
    outbox: Arc<Mutex<Outbox>>,
    inputs: HashMap<Bytes, Arc<Shared>>,
    /// What has come of the next input or task.
    bytes: Vec<u8>,
}

impl Session {
    /// Returns why the connection ended.
    async fn serve(mut self, mut inbound: Streaming<ToWorker>) -> Status {
        let status = loop {
            let handled = match inbound.message().await {
                Ok(Some(ToWorker { message: Some(message) })) => self.handle(message),
                Ok(_) => Err(Status::unavailable("it closed the connection")),
                Err(status) => Err(status),
            };
            if let Err(status) = handled {
                break status;
            }
        };
        Outbox::lock(&self.outbox).running.values().for_each(Stop::request);
        status
    }

    fn handle(&mut self, message: to_worker::Message) -> Result<(), Status> {
        match message {
            to_worker::Message::Data(data) => self.bytes.extend_from_slice(&data),
            to_worker::Message::Input(hash) => {
                let input = wire::decode(&std::mem::take(&mut self.bytes))
                    .map_err(|error| Status::internal(error.to_string()))?;
                self.inputs.insert(Bytes::copy_from_slice(&hash), Arc::new(Shared::new(input)));
            }
            to_worker::Message::Forget(hash) => drop(self.inputs.remove(&hash)),
            to_worker::Message::Run(assignment) => self.start(&assignment)?,
            to_worker::Message::Stop(task) => {
                Outbox::lock(&self.outbox).running.get(&task).into_iter().for_each(Stop::request)
            }
        }
        Ok(())
    }

    fn start(&mut self, assignment: &Assignment) -> Result<(), Status> {
        let shared =
            self.inputs.get(&assignment.input).ok_or_else(|| Status::internal("a task's input never came"))?.clone();
        let (task, bytes, outbox, stop) =
            (assignment.task, std::mem::take(&mut self.bytes), self.outbox.clone(), Stop::default());
        Outbox::lock(&outbox).running.insert(task, stop.clone());
        rayon::spawn(move || {
            let began = Instant::now();
            let run = || {
                let output = crate::execute(&shared, wire::decode(&bytes).map_err(|error| error.to_string())?, &stop)?;
                Ok(wire::encode(&output).into())
            };
            let result = catch_unwind(AssertUnwindSafe(run))
                .unwrap_or_else(|_| Err("a task panicked; see the worker's log".into()));
            tracing::debug!(task, seconds = began.elapsed().as_secs_f64(), "task done");
            Outbox::lock(&outbox).finish(task, result);
        });
        Ok(())
    }
}
