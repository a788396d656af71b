// Keeps a page current. The server renders everything; this only fetches the page again when the
// event stream says that it has changed, and says so loudly when it can no longer tell.
"use strict";

const SILENCE_MS = 15000; // three heartbeats
const RETRY_MS = 2000;
const PACE_MS = 500;
const HIDDEN_POLL_MS = 30000;

const { root, offlineTitle } = document.body.dataset;
const shown = () => document.getElementById("page");
let title = document.title;
let stream = null;
let timer = 0;
let wanted = shown().dataset.revision;
let fetching = false;
let heardAt = new Date();

function setOnline(online) {
  if (online) heardAt = new Date();
  else if (!document.body.classList.contains("offline")) {
    const options = { timeZone: "Asia/Tokyo", dateStyle: "short", timeStyle: "medium", hourCycle: "h23" };
    document.getElementById("heard").textContent = heardAt.toLocaleString(document.documentElement.lang, options);
  }
  document.body.classList.toggle("offline", !online);
  document.getElementById("offline").hidden = online;
  document.title = online ? title : offlineTitle;
}

// Changes only what differs, so that focus, selection, scrolling and open sections survive.
function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) return void (old.nodeValue = fresh.nodeValue);
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name !== "open" && old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const ids = new Set([...fresh.children].map((child) => child.id));
  const kept = new Map();
  for (const child of [...old.children].filter((child) => child.id)) {
    if (ids.has(child.id)) kept.set(child.id, child);
    else child.remove();
  }
  let next = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    const match = child.id ? kept.get(child.id) : next && !next.id ? next : null;
    if (match === next && next) next = next.nextSibling;
    else old.insertBefore(match ?? child, next);
    if (match) morph(match, child);
  }
  while (next) {
    const extra = next;
    next = next.nextSibling;
    extra.remove();
  }
}

async function refresh() {
  if (fetching) return;
  fetching = true;
  const asked = wanted;
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(SILENCE_MS) });
    if (response.status === 401) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    if (fresh.body.dataset.assets !== document.body.dataset.assets) return location.reload();
    const focused = document.activeElement;
    title = fresh.title;
    morph(shown(), fresh.getElementById("page"));
    if (focused !== document.activeElement && focused?.isConnected) focused.focus({ preventScroll: true });
    setOnline(true);
  } catch {
    setOnline(false);
  } finally {
    setTimeout(() => {
      fetching = false;
      if (wanted !== asked && wanted !== shown().dataset.revision) refresh();
    }, PACE_MS);
  }
}

function later(action, delay) {
  clearTimeout(timer);
  timer = setTimeout(action, delay);
}

function lose() {
  stream?.close();
  setOnline(false);
  later(() => refresh().then(connect), RETRY_MS);
}

function connect() {
  stream?.close();
  // A browser allows six connections to a server, so only tabs in view hold one open.
  if (document.hidden) return later(() => refresh().then(connect), HIDDEN_POLL_MS);
  stream = new EventSource(`${root}api/events?only=board`);
  stream.onerror = lose;
  stream.addEventListener("board", (event) => {
    later(lose, SILENCE_MS);
    wanted = JSON.parse(event.data).revision;
    if (wanted === shown().dataset.revision) setOnline(true);
    else refresh();
  });
  later(lose, SILENCE_MS);
}

document.addEventListener("visibilitychange", connect);
connect();
