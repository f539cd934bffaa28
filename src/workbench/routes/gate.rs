//! The layer around all routes: it admits or refuses, and limits what a browser may do with the answer.

use super::http::{Bench, Refusal};
use axum::extract::{Query, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use serde::Deserialize;

const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline' blob:; style-src 'unsafe-inline'; \
    connect-src 'self'; media-src blob:; img-src data:; frame-ancestors 'none'";
/// A built book runs as a page of no origin, so nothing in it can use the workbench.
const BOOK_POLICY: &str = "sandbox allow-scripts allow-downloads allow-popups allow-modals allow-forms; default-src 'none'; \
    script-src 'self' 'unsafe-inline'; style-src 'unsafe-inline'; img-src 'self' data:; media-src 'self'; frame-ancestors 'none'";

#[derive(Default, Deserialize)]
struct Admission {
    token: String,
}

pub async fn admit(State(shared): Bench, request: Request, next: Next) -> Response {
    let in_book = request.uri().path().strip_prefix("/book/").and_then(|rest| rest.split_once('/'));
    let policy = if in_book.is_some() { BOOK_POLICY } else { POLICY };
    let refusal = match in_book {
        Some((token, _)) => shared.gate.for_readers().refusal(request.headers(), token),
        None => {
            let admission: Query<Admission> = Query::try_from_uri(request.uri()).unwrap_or_default();
            shared.gate.refusal(request.headers(), &admission.token)
        }
    };
    let mut response = match refusal {
        Some(why) => Refusal::new(StatusCode::FORBIDDEN, why).into_response(),
        None => next.run(request).await,
    };
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(policy));
    headers.insert(header::REFERRER_POLICY, HeaderValue::from_static("same-origin"));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}
