//! Why a request was not carried out.

use axum::Json;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use label::Diagnostic;
use serde_json::json;

use crate::intake::Refusal;
use crate::ports::http::Rejection;
use crate::spool;

pub type Answer<T = Response> = Result<T, Problem>;

#[derive(Debug)]
pub struct Problem {
    status: StatusCode,
    cause: String,
}

impl Problem {
    pub fn new(status: StatusCode, cause: impl ToString) -> Problem {
        Problem { status, cause: cause.to_string() }
    }

    pub fn bad(cause: impl ToString) -> Problem {
        Problem::new(StatusCode::BAD_REQUEST, cause)
    }

    pub fn missing(cause: impl ToString) -> Problem {
        Problem::new(StatusCode::NOT_FOUND, cause)
    }

    /// The request is sound, but the time for it has passed or not yet come.
    pub fn conflict(cause: impl ToString) -> Problem {
        Problem::new(StatusCode::CONFLICT, cause)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (self.status, Json(json!({"error": self.cause}))).into_response()
    }
}

impl From<Diagnostic> for Problem {
    fn from(diagnostic: Diagnostic) -> Problem {
        Problem::new(StatusCode::UNPROCESSABLE_ENTITY, diagnostic)
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Problem {
        Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error)
    }
}

impl From<Rejection> for Problem {
    fn from(Rejection { status, cause }: Rejection) -> Problem {
        Problem { status, cause }
    }
}

impl From<spool::Error> for Problem {
    fn from(error: spool::Error) -> Problem {
        Rejection::from(error).into()
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Problem {
        Rejection::from(refusal).into()
    }
}
