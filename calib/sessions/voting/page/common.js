// What both pages need. Text is only ever set as text, never as markup.

export const byId = (id) => document.getElementById(id);
export const sleep = (ms) => new Promise((done) => setTimeout(done, ms));

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Asks the server, under this page's own secret address. Throws if no answer comes in time.
export async function ask(path, body, patienceMs = 3000) {
  const timer = new AbortController();
  setTimeout(() => timer.abort(), patienceMs);
  const sent = body === undefined ? {} : { method: "POST", body: JSON.stringify(body) };
  const reply = await fetch(`${location.pathname}/${path}`, { ...sent, signal: timer.signal });
  return { status: reply.status, body: reply.ok ? await reply.json() : null };
}
