//! The coordinator's end of each worker's connection.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Request, Response, Status, Streaming};
use umlauf_model::wire;
use umlauf_proto::v1::workers_server::Workers;
use umlauf_proto::v1::{Assignment, FromWorker, ToWorker, from_worker, to_worker};
use umlauf_proto::{BUILD, Bytes, CHUNK};

use super::queue::{POLL, Pending, Queue};

/// Shared inputs that a worker keeps; the one used longest ago goes first.
const CACHED_INPUTS: usize = 4;

pub(super) struct Service {
    pub queue: Arc<Queue>,
}

#[tonic::async_trait]
impl Workers for Service {
    type WorkStream = UnboundedReceiverStream<Result<ToWorker, Status>>;

    async fn work(&self, request: Request<Streaming<FromWorker>>) -> Result<Response<Self::WorkStream>, Status> {
        let peer = request.remote_addr().map(|address| address.to_string()).unwrap_or_default();
        let mut inbound = request.into_inner();
        let Some(FromWorker { message: Some(from_worker::Message::Hello(hello)) }) = inbound.message().await? else {
            return Err(Status::invalid_argument("a worker begins with hello"));
        };
        if hello.build != BUILD {
            return Err(Status::failed_precondition(format!("it is build {BUILD}, and the worker {}", hello.build)));
        }
        let (outbound, messages) = unbounded_channel();
        let mut session =
            Session { outbound, running: BTreeMap::new(), sent: 0, cached: VecDeque::new(), bytes: Vec::new() };
        let queue = self.queue.clone();
        tokio::spawn(async move {
            let slots = hello.slots as usize;
            queue.slots.fetch_add(slots, Ordering::Relaxed);
            tracing::info!(peer, slots, "worker joined");
            session.serve(&queue, inbound, slots).await;
            tracing::info!(peer, unfinished = session.running.len(), "worker left");
            queue.slots.fetch_sub(slots, Ordering::Relaxed);
            session.running.into_values().rev().for_each(|running| queue.retry(running.task));
        });
        Ok(Response::new(UnboundedReceiverStream::new(messages)))
    }
}

struct Running {
    task: Pending,
    told_to_stop: bool,
}

struct Session {
    outbound: UnboundedSender<Result<ToWorker, Status>>,
    running: BTreeMap<u64, Running>,
    sent: u64,
    cached: VecDeque<Bytes>,
    /// What has come of the next result.
    bytes: Vec<u8>,
}

impl Session {
    /// Returns when the worker is gone, or breaks the protocol.
    async fn serve(&mut self, queue: &Queue, mut inbound: Streaming<FromWorker>, slots: usize) {
        loop {
            tokio::select! {
                received = inbound.message() => match received.ok().flatten().and_then(|received| received.message) {
                    Some(from_worker::Message::Data(data)) if self.bytes.len() < wire::LIMIT => self.bytes.extend_from_slice(&data),
                    Some(from_worker::Message::Done(task)) => self.finish(task, None),
                    Some(from_worker::Message::Failure(failure)) => self.finish(failure.task, Some(failure.reason)),
                    _ => return,
                },
                task = queue.take(self.running.len() == slots), if self.running.len() <= slots => self.assign(task),
                () = tokio::time::sleep(POLL), if !self.running.is_empty() => {}
            }
            for (&number, running) in &mut self.running {
                if !running.told_to_stop && running.task.should_stop() {
                    running.told_to_stop = true;
                    send(&self.outbound, to_worker::Message::Stop(number));
                }
            }
        }
    }

    fn assign(&mut self, task: Pending) {
        let send = |message| send(&self.outbound, message);
        let input = Bytes::copy_from_slice(&task.input.hash);
        if let Some(position) = self.cached.iter().position(|cached| *cached == input) {
            self.cached.remove(position);
        } else {
            if self.cached.len() == CACHED_INPUTS {
                self.cached.pop_front().into_iter().for_each(|oldest| send(to_worker::Message::Forget(oldest)));
            }
            task.input
                .bytes
                .chunks(CHUNK)
                .for_each(|chunk| send(to_worker::Message::Data(Bytes::copy_from_slice(chunk))));
            send(to_worker::Message::Input(input.clone()));
        }
        self.cached.push_back(input.clone());
        self.sent += 1;
        task.bytes.chunks(CHUNK).for_each(|chunk| send(to_worker::Message::Data(task.bytes.slice_ref(chunk))));
        send(to_worker::Message::Run(Assignment { task: self.sent, input }));
        self.running.insert(self.sent, Running { task, told_to_stop: false });
    }

    fn finish(&mut self, number: u64, failure: Option<String>) {
        let bytes = std::mem::take(&mut self.bytes);
        if let Some(running) = self.running.remove(&number) {
            running.task.finish(failure.map_or(Ok(bytes), Err));
        }
    }
}

fn send(outbound: &UnboundedSender<Result<ToWorker, Status>>, message: to_worker::Message) {
    // A connection that is gone shows on the inbound side too.
    let _ = outbound.send(Ok(ToWorker { message: Some(message) }));
}
