// An episode: one municipality and hazard, from first issue to lifting.

// What a bar can say, longest first.
function barWords(hazard, rank) {
  const number = report.levelled.includes(hazard) ? rank + 1 : null;
  const name = levelName(rank);
  const short = language
    ? [name.split(" ")[0], ["", "Adv.", "Warn.", "Urg.", "Emerg."][rank]]
    : [name.slice(0, 2)];
  if (!number) return [name, ...short, name[0]];
  return [
    `${language ? "L" : "レベル"}${number} ${name}`,
    `L${number} ${short[0]}`,
    `L${number}`,
    `${number}`,
  ];
}

// Runs of bars with no lifting between them.
function episodesOf(area) {
  const found = [];
  for (const [hazard, lane] of Object.entries(area.hazards)) {
    let last;
    for (const [start, end, rank] of lane.bars) {
      if (last?.end !== start) found.push((last = { area, hazard, start, rank: 0 }));
      if (rank > last.rank) Object.assign(last, { rank, peakAt: start, peakFor: 0 });
      if (rank === last.rank) last.peakFor += end - start;
      last.end = end;
    }
    if (last) last.open = lane.open;
  }
  return found;
}

// At one level, hazards that call for evacuation come first, and those that never pass an advisory last.
const grave = (hazard) => report.grave.includes(hazard) + report.levelled.includes(hazard);
const worstFirst = (a, b) =>
  b.rank - a.rank || grave(b.hazard) - grave(a.hazard) || b.peakFor - a.peakFor || a.start - b.start;
const spanText = (start, end, open) => `${when(start)} – ${open ? say("still") : when(end)}`;

function stepItem(step) {
  const [change, reason, lead, evidence] = pick(step.words);
  const proof = `${evidence} · ${say("row")}: ${step.row}`;
  const demanded = step.table_lead && step.raised ? say("table_lead", duration(step.table_lead * HOUR)) : "";
  return el(
    `li.${step.unresolved && !step.rank ? "unresolved" : `edge${step.rank}`}`,
    {},
    el("time", {}, when(step.time)),
    el(
      "div",
      {},
      el("strong", {}, change[0].toUpperCase() + change.slice(1)),
      el("p", {}, reason),
      step.raised &&
        step.expected > step.time &&
        el("p.lead", {}, lead, demanded && el("span.muted", {}, ` · ${demanded}`)),
      evidence.length < (language ? 130 : 80)
        ? el("p.muted", {}, `${say("evidence")}: ${proof}`)
        : el("details.muted", {}, el("summary", {}, say("evidence")), proof),
    ),
  );
}

async function episodeView({ area, hazard, start, end, rank, open }, chartsOpen = 2) {
  area.detail ??= unpack(area.code);
  const episode = (await area.detail).findLast((each) => each.hazard === hazard && each.start <= start);
  const charts = episode.panels?.map((panel, at) => chart(episode, panel, !at));
  const folded = episode.panels?.slice(chartsOpen).map((panel) => pick(panel.name)) ?? [];
  return el(
    "article.episode",
    {},
    el("h3", {}, pick(area.name), chip(rank, kindName(hazard, rank))),
    el("p.muted", {}, spanText(start, end, open)),
    charts?.slice(0, chartsOpen) ?? el("p.note", {}, say("no_chart")),
    folded.length > 0 &&
      el("details", {}, el("summary", {}, say("more_figures", list(folded))), charts.slice(chartsOpen)),
    el("ol.steps", {}, episode.steps.map(stepItem)),
    [...new Set(episode.steps.flatMap((step) => pick(step.words).slice(4)))].map((caveat) =>
      el("p.note", {}, caveat),
    ),
    el("p.muted", {}, say("hold", duration(report.offices.find((each) => each.code === area.office).hold))),
  );
}

async function openEpisode(area, hazard, time) {
  const family = hazard === "wind" ? ["wind", "snowstorm"] : [hazard];
  const began = area.episodes.filter((each) => each.start <= time && time <= each.end);
  const chosen =
    began.findLast((each) => each.hazard === hazard && time < each.end) ??
    began.findLast((each) => family.includes(each.hazard));
  if (!chosen) return;
  const inOrder = [...area.episodes].sort((a, b) => a.start - b.start);
  const dialog = document.getElementById("episode");
  const neighbour = (word, other) =>
    el(
      "button",
      { type: "button", disabled: !other, onclick: () => openEpisode(area, other.hazard, other.start) },
      say(word),
    );
  const at = inOrder.indexOf(chosen);
  const close = el("button.close", { type: "button", onclick: () => dialog.close() }, say("close"));
  const bar = el(
    "div.dialog-bar",
    {},
    neighbour("earlier", inOrder[at - 1]),
    neighbour("later", inOrder[at + 1]),
    close,
  );
  dialog.replaceChildren(el("div", {}, bar, labels(), await episodeView(chosen)));
  dialog.setAttribute("aria-label", say("episode_of", pick(area.name), hazardName(chosen.hazard)));
  dialog.onclick = (event) => event.target === dialog && dialog.close();
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  close.focus();
}

function episodeLink(area, hazard, time) {
  if (time === null) return pick(area.name);
  return el(
    "button.link",
    { type: "button", onclick: () => openEpisode(area, hazard, time) },
    pick(area.name),
  );
}
