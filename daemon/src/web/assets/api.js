// Talks to the daemon.

export const API = "api/v1/";

/** The daemon has answered, and says no. */
export class Refusal extends Error {}

/**
 * @param {string} path
 * @param {RequestInit} [options]
 */
export async function call(path, options) {
  // An address with a password in it cannot be fetched, and this page's own may have one.
  const response = await fetch(new URL(API + path, location.origin + location.pathname), options);
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(body.error ?? `the daemon answered with status ${response.status}`);
}

/** @param {string} path */
export async function get(path) {
  return (await call(path)).json();
}

/**
 * @param {string} path
 * @param {BodyInit} [body]
 */
export async function post(path, body) {
  const response = await call(path, { method: "POST", body });
  return response.status === 204 ? null : response.json();
}

/**
 * Leaves out what is empty.
 * @param {Record<string, string | number | undefined>} values
 */
export function query(values) {
  const pairs = Object.entries(values).filter(([, value]) => value !== undefined && value !== "");
  return `?${new URLSearchParams(pairs.map(([name, value]) => [name, String(value)]))}`;
}

/** @param {string} name */
export function printerPath(name) {
  return `printers/${encodeURIComponent(name)}`;
}
