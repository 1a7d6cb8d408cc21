//! The server as a process, on standard input and output.

mod client_process;
mod log;
mod transport;

use std::panic::AssertUnwindSafe;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures::{FutureExt, future};
use tower_lsp_server::Server;
use tower_lsp_server::jsonrpc::{Error, Request, Response};
use while_server::config::Layer;
use while_server::lsp;

const ANALYSIS_THREADS: usize = 8;
/// A cancellation is a message like any other, so there must always be room for one.
const CONCURRENT_MESSAGES: usize = 4096;
/// How long answers that are under way may take once the client has said `exit`.
const LAST_ANSWERS: Duration = Duration::from_millis(500);

/// Serves until `exit` or the end of the input. Returns whether the client asked for `shutdown` first.
pub fn serve(flags: Layer, client_process_id: Option<u32>) -> Result<bool> {
    log::start()?;
    client_process_id.into_iter().for_each(client_process::exit_with);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(while_server::platform::STACK_BYTES)
        .max_blocking_threads(ANALYSIS_THREADS)
        .build()?;
    let was_shut_down = runtime.block_on(async {
        let (service, socket) = lsp::service(flags, Box::new(transport::notify), client_process::exit_with);
        let transport::Transport { input, output, ended } = transport::standard_streams();
        let serving = Server::new(input, output, socket).concurrency_level(CONCURRENT_MESSAGES).serve(Guarded(service));
        let ended = ended.map(|was_shut_down| was_shut_down.unwrap_or(false)).shared();
        let deadline = ended.clone().then(|_| tokio::time::sleep(LAST_ANSWERS));
        future::select(Box::pin(serving), Box::pin(deadline)).await;
        tokio::time::timeout(LAST_ANSWERS, ended).await.unwrap_or(false)
    });
    runtime.shutdown_background();
    Ok(was_shut_down)
}

/// Sees that every request gets an answer, even if its handler panics.
struct Guarded<S>(S);

impl<S: tower::Service<Request, Response = Option<Response>, Future: Send + 'static, Error: 'static>>
    tower::Service<Request> for Guarded<S>
{
    type Response = Option<Response>;
    type Error = S::Error;
    type Future = future::BoxFuture<'static, Result<Option<Response>, S::Error>>;

    fn poll_ready(&mut self, context: &mut std::task::Context<'_>) -> std::task::Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let (id, method, start) = (request.id().cloned(), request.method().to_owned(), Instant::now());
        let answer = AssertUnwindSafe(self.0.call(request)).catch_unwind().map(move |outcome| {
            tracing::info!(method, elapsed = ?start.elapsed(), has_panicked = outcome.is_err(), "handled");
            let error = match outcome {
                // The library drops unknown requests that start with `$/`, which is right only for notifications.
                Ok(Ok(None)) => Error::method_not_found(),
                Ok(answer) => return answer,
                Err(_) => Error::internal_error(),
            };
            Ok(id.map(|id| Response::from_error(id, error)))
        });
        answer.boxed()
    }
}

#[cfg(test)]
mod tests {
    use tower::{Service, service_fn};

    use super::*;

    #[test]
    fn a_panicking_handler_costs_one_request() {
        let mut service = Guarded(service_fn(|request: Request| async move {
            assert_eq!(request.method(), "fine");
            Ok::<_, ()>(request.id().map(|id| Response::from_ok(id.clone(), 1.into())))
        }));
        let mut answer =
            |method| service.call(Request::build(method).id(1).finish()).now_or_never().unwrap().unwrap().unwrap();
        assert_eq!(answer("broken").error(), Some(&Error::internal_error()));
        assert!(answer("fine").is_ok());
    }
}
