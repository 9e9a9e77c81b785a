//! Connects to a coordinator.

use std::error::Error;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Channel, Endpoint};

use crate::{KEEP_ALIVE, STREAM_WINDOW, Token};

pub type Connection = InterceptedService<Channel, Token>;

/// A coordinator's URL; `http://` may be left out.
#[derive(Clone)]
pub struct Address(Box<Endpoint>);

impl FromStr for Address {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url = if text.contains("://") { text.to_owned() } else { format!("http://{text}") };
        let endpoint = Endpoint::from_shared(url).ok().filter(|endpoint| endpoint.uri().scheme_str() == Some("http"));
        endpoint.map(|endpoint| Self(endpoint.into())).ok_or("expected http://HOST:PORT")
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.0.uri().to_string().trim_end_matches('/'))
    }
}

impl Address {
    pub async fn connect(&self, token: &Token) -> Result<Connection, tonic::Status> {
        let endpoint = (*self.0)
            .clone()
            .connect_timeout(Duration::from_secs(10))
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(STREAM_WINDOW)
            .http2_keep_alive_interval(KEEP_ALIVE)
            .keep_alive_timeout(KEEP_ALIVE);
        let channel = endpoint.connect().await.map_err(|error| tonic::Status::unavailable(root_cause(&error)))?;
        Ok(InterceptedService::new(channel, token.clone()))
    }
}

/// What went wrong with a call, in words for the user.
pub fn describe(status: &tonic::Status) -> String {
    match status.source() {
        Some(source) => format!("the connection was lost: {}", root_cause(source)),
        None if status.message().is_empty() => status.code().description().to_lowercase(),
        None => status.message().to_owned(),
    }
}

fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
