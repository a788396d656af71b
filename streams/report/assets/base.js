// What every part of the page uses. Text reaches the page through text nodes only, so markup stays text.
const HOUR = 3600;
const DAY = 86400;
const JST = 9 * HOUR;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
// JMA's colours, by rank. Yellow is too pale for a thin line, so lines have a darker set.
const FILLS = ["#ffffff", "#f2e700", "#ff2800", "#aa00aa", "#0c000c"];
const LINES = ["#5b6675", "#9a8700", "#e02400", "#aa00aa", "#0c000c"];

let report;
let language = 0; // 0 is Japanese and 1 English, as in every pair of words

async function unpack(name) {
  const text = atob(document.getElementById(`part-${name}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function el(name, properties = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  for (const [key, value] of Object.entries(properties)) {
    if (key === "style") Object.assign(node.style, value);
    else if (key.includes("-") || key === "role") node.setAttribute(key, value);
    else node[key] = value;
  }
  node.append(...children.flat(3).filter((child) => child || child === 0));
  return node;
}

const pick = (pair) => pair[language] || pair[0];
const list = (items) => items.join(language ? ", " : "、");
const hazardName = (hazard) => pick(report.hazards[hazard]);
const levelName = (rank) => pick(report.levels[rank]);
const kindName = (hazard, rank) => pick(report.kinds[hazard][rank]);
const chip = (rank, text = levelName(rank)) => el(`span.chip.rank${rank}`, {}, text);

function say(key, ...values) {
  let next = 0;
  return pick(report.words[key]).replace(/\{(\d?)\}/g, (_, at) => values[at === "" ? next++ : at]);
}

// A Date whose UTC fields read Japan time, so that the browser's own zone never matters.
const japan = (time) => new Date((time + JST) * 1000);
const clock = (time) => japan(time).toISOString().slice(11, 16);

function dayText(time, withYear = false) {
  const date = japan(time);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  if (language) return `${day} ${MONTHS[month]}${withYear ? ` ${year}` : ""}`;
  return `${withYear ? `${year}年` : ""}${month + 1}月${day}日`;
}

function monthText(time, withYear) {
  const [year, month] = [japan(time).getUTCFullYear(), japan(time).getUTCMonth()];
  if (language) return `${MONTHS[month]}${withYear ? ` ${year}` : ""}`;
  return `${withYear ? `${year}年` : ""}${month + 1}月`;
}

function when(time, withYear = report.end - report.start > 366 * DAY) {
  return `${dayText(time, withYear)} ${clock(time)}`;
}

function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  const parts = [minutes >= 60 || !minutes ? say("hours", Math.floor(minutes / 60)) : ""];
  if (minutes % 60) parts.push(say("minutes", minutes % 60));
  return parts.filter(Boolean).join(language ? " " : "");
}

function monthStarts(start, end, step = 1) {
  const starts = [];
  for (let month = 0; ; month += step) {
    const time = Date.UTC(japan(start).getUTCFullYear(), month) / 1000 - JST;
    if (time > end) return starts;
    if (time >= start) starts.push(time);
  }
}

// At most `count` round times, as [time, label].
function ticks(start, end, count) {
  const least = (end - start) / Math.max(1, count);
  const step = [1, 2, 3, 6, 12, 24, 48, 96, 168, 336].map((hours) => hours * HOUR).find((s) => s >= least);
  if (!step) {
    const months =
      [1, 2, 3, 6].find((each) => each * 31 * DAY >= least) ?? 12 * Math.ceil(least / (366 * DAY));
    return monthStarts(start, end, months).map((time) => [time, monthText(time, !japan(time).getUTCMonth())]);
  }
  const found = [];
  for (let time = Math.ceil((start + JST) / step) * step - JST; time <= end; time += step) {
    found.push([time, (time + JST) % DAY ? clock(time) : dayText(time)]);
  }
  return found;
}

// Long lists come a page at a time, so that a year opens as fast as a day.
function paged(holder, items, size, draw) {
  let shown = 0;
  const button = el("button.more", { type: "button", onclick: () => show(size * 3) });
  function show(count) {
    holder.append(...items.slice(shown, (shown += count)).map(draw));
    button.textContent = say("more", items.length - shown);
    button.hidden = shown >= items.length;
  }
  show(size);
  return button;
}

// Each cell carries its heading, for the stacked form that a phone shows.
function table(headings, items, cells, size = 10) {
  if (!items.length) return el("p.muted", {}, say("no_match"));
  const body = el("tbody");
  const row = (item) =>
    el(
      "tr",
      {},
      cells(item).map((cell, at) => el("td", { "data-heading": say(headings[at]) }, cell)),
    );
  const more = paged(body, items, size, row);
  const head = el(
    "thead",
    {},
    el(
      "tr",
      {},
      headings.map((key) => el("th", { scope: "col" }, say(key))),
    ),
  );
  return el("div.table", {}, el("table", {}, head, body), more);
}
