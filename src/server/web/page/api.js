// Requests to the daemon, with the user's token.

const KEY = "cheeger-token";

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (value) => sessionStorage.setItem(KEY, value),
  clear: () => sessionStorage.removeItem(KEY),
};

/** The daemon's answer to a request that failed. Status 0: it gave none. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export async function request(path, options = {}) {
  const headers = { "x-cheeger": "page" };
  // A header takes only ASCII, and no token has anything else.
  if (token.get()) headers.authorization = `Bearer ${encodeURIComponent(token.get())}`;
  let response;
  try {
    response = await fetch(`api/${path}`, { ...options, headers });
  } catch {
    throw new Refusal(0, "the daemon does not answer");
  }
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(response.status, body.error ?? `the daemon answered ${response.status}`);
}

export async function json(path) {
  return (await request(path, { signal: AbortSignal.timeout(20_000) })).json();
}

export function save(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
