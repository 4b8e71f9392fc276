//! Every path that the server answers.

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::Method;
use axum::middleware::from_fn_with_state;
use axum::routing::{MethodFilter, MethodRouter, get, on};

use super::user::{self, Needs};
use super::{
    Console, files, guard, job_comparison, jobs, labelary, language_list, metrics, migration, objects, orders, pages,
    panel, printers, proof,
};
use crate::config::Role;

const OPENAPI: &str = include_str!("openapi.json");
const JAVASCRIPT: &str = "text/javascript; charset=utf-8";

macro_rules! assets {
    ($($name:literal),* $(,)?) => { [$((concat!("/assets/", $name), include_str!(concat!("assets/", $name)))),*] };
}

macro_rules! operations {
    ($($method:ident $path:literal $role:ident $needs:ident $handler:expr;)*) => {
        vec![$(Operation {
            method: Method::$method,
            path: $path,
            role: Role::$role,
            needs: Needs::$needs,
            handler: on(MethodFilter::$method, $handler),
        }),*]
    };
}

struct Operation {
    #[cfg_attr(not(test), expect(dead_code, reason = "a test holds it against the description"))]
    method: Method,
    path: &'static str,
    role: Role,
    needs: Needs,
    handler: MethodRouter<Console>,
}

/// The API, as `openapi.json` describes it, and what each route asks of its caller.
fn operations() -> Vec<Operation> {
    operations! {
        GET "/api/v1/printers" Viewer Nothing printers::list;
        GET "/api/v1/printers/{name}" Viewer Member printers::show;
        POST "/api/v1/printers/{name}/print" Operator Printer printers::print;
        POST "/api/v1/printers/{name}/pause" Operator Member printers::pause;
        POST "/api/v1/printers/{name}/resume" Operator Member printers::resume;
        POST "/api/v1/printers/{name}/move" Operator Printer orders::move_queue;
        POST "/api/v1/printers/{name}/test" Operator Member printers::test;
        GET "/api/v1/printers/{name}/objects" Viewer Printer objects::list;
        PUT "/api/v1/printers/{name}/objects/{object}" Admin Printer objects::import;
        DELETE "/api/v1/printers/{name}/objects/{object}" Admin Printer objects::remove;
        GET "/api/v1/printers/{name}/formats/{format}" Viewer Printer objects::show_format;
        POST "/api/v1/printers/{name}/formats/{format}/picture" Viewer Printer objects::picture;
        POST "/api/v1/printers/{name}/formats/{format}/print" Operator Printer objects::print;
        GET "/api/v1/printers/{name}/proof" Viewer Member proof::show;
        POST "/api/v1/printers/{name}/proof" Operator Member proof::print;
        GET "/api/v1/printers/{name}/program/window" Viewer Printer panel::window;
        POST "/api/v1/printers/{name}/program/input" Operator Printer panel::operate;
        POST "/api/v1/printers/{name}/program/stop" Operator Printer panel::stop;
        GET "/api/v1/jobs" Viewer Nothing jobs::list;
        GET "/api/v1/jobs/{id}" Viewer Job jobs::show;
        GET "/api/v1/jobs/{id}/input" Viewer Job jobs::input;
        GET "/api/v1/jobs/{id}/output" Viewer Job jobs::output;
        GET "/api/v1/jobs/{id}/picture" Viewer Job jobs::picture;
        GET "/api/v1/jobs/{id}/comparison" Viewer Job job_comparison::show;
        GET "/api/v1/jobs/{id}/pages" Viewer Job pages::list;
        POST "/api/v1/jobs/{id}/pages/{page}/print" Operator Job pages::print;
        POST "/api/v1/jobs/{id}/reprint" Operator Job orders::reprint;
        POST "/api/v1/jobs/{id}/cancel" Operator Job orders::cancel;
        POST "/api/v1/jobs/{id}/move" Operator Job orders::move_job;
        GET "/api/v1/labels" Viewer Nothing jobs::labels;
        GET "/api/v1/audit" Operator Nothing jobs::audit;
        GET "/api/v1/user" Viewer Nothing user::show;
        GET "/api/v1/prompts" Viewer Nothing panel::prompts;
        POST "/api/v1/prompts/{id}" Operator Nothing panel::answer;
        GET "/api/v1/trial" Admin All migration::show;
        POST "/api/v1/trial" Admin All migration::start;
        GET "/api/v1/trial/report" Admin All migration::page;
        GET "/api/v1/trial/layouts/{number}/picture" Admin All migration::picture;
        POST "/api/v1/convert" Viewer Nothing files::convert;
        POST "/api/v1/render" Viewer Nothing files::render;
        POST "/api/v1/inspect" Viewer Nothing files::inspect;
        POST "/api/v1/preview" Viewer Nothing files::preview;
        GET "/api/v1/openapi.json" Viewer Nothing async || ([("content-type", "application/json")], OPENAPI);
        POST "/v1/printers/{density}/labels/{size}/" Viewer Nothing labelary::post;
        POST "/v1/printers/{density}/labels/{size}/{index}/" Viewer Nothing labelary::post;
        GET "/v1/printers/{density}/labels/{size}/{index}/{*zpl}" Viewer Nothing labelary::get;
        GET "/cgi-bin/bitmap" Viewer Nothing printers::bitmap;
        GET "/healthz" Viewer Nothing metrics::health;
        GET "/metrics" Viewer Nothing metrics::metrics;
    }
}

pub fn router(console: Console) -> Router {
    let mut router = Router::new();
    for Operation { path, role, needs, handler, .. } in operations() {
        let handler = handler.route_layer(from_fn_with_state((console.clone(), role, needs), user::authorize));
        if let Some(shorter) = path.strip_suffix('/') {
            router = router.route(shorter, handler.clone());
        }
        router = router.route(path, handler);
    }
    let assets = assets![
        "console.css",
        "icon.svg",
        "api.js",
        "bytes.js",
        "comparison.js",
        "display.js",
        "dom.js",
        "editor.js",
        "job.js",
        "jobs.js",
        "main.js",
        "migration.js",
        "format.js",
        "objects.js",
        "pages.js",
        "panel.js",
        "playground.js",
        "printers.js",
        "prints.js",
        "prompts.js",
        "proof.js",
    ];
    for (path, text) in assets.into_iter().chain([("/", include_str!("assets/index.html"))]) {
        let kind = match path.rsplit('.').next() {
            Some("css") => "text/css; charset=utf-8",
            Some("js") => JAVASCRIPT,
            Some("svg") => "image/svg+xml",
            _ => "text/html; charset=utf-8",
        };
        router = router.route(path, get(async move || ([("content-type", kind)], text)));
    }
    router =
        router.route("/assets/languages.js", get(async || ([("content-type", JAVASCRIPT)], language_list::script())));
    // Bodies are bounded where they are received.
    let guarded = (from_fn_with_state(console.clone(), guard::guard), DefaultBodyLimit::disable());
    router.layer(guarded).with_state(console)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::{Value, json};

    use super::*;
    use crate::languages::Language;

    #[test]
    fn the_description_has_every_language_and_no_other() {
        let description: Value = serde_json::from_str(OPENAPI).unwrap();
        let names = Language::ALL.map(Language::name);
        let components = &description["components"];
        assert_eq!(components["schemas"]["Language"]["enum"], json!(names));
        assert_eq!(
            components["parameters"]["from"]["schema"]["enum"],
            json!([&["auto"], &names[..], &["document"]].concat())
        );
    }

    #[test]
    fn the_description_has_every_route_and_no_other() {
        let description: Value = serde_json::from_str(OPENAPI).unwrap();
        let described: BTreeSet<String> = (description["paths"].as_object().unwrap().iter())
            .flat_map(|(path, item)| item.as_object().unwrap().keys().map(move |method| format!("{method} {path}")))
            .collect();
        let name =
            |Operation { method, path, .. }| format!("{} {}", method.as_str().to_lowercase(), path.replace('*', ""));
        assert_eq!(described, operations().into_iter().map(name).collect());
    }
}
