// Levels per municipality and hazard through time, with filters that the list of episodes shares.
const view = { place: "", hazard: "", rank: 0, start: 0, end: 0 };

const inView = (start, end) => end >= view.start && start <= view.end;
const share = (time) =>
  (Math.max(view.start, Math.min(view.end, time)) - view.start) / (view.end - view.start);
const placed = (start, end) => ({
  left: `${100 * share(start)}%`,
  width: `${100 * (share(end) - share(start))}%`,
});
const peakOf = (bars = []) =>
  bars.reduce((top, [start, end, rank]) => (inView(start, end) ? Math.max(top, rank) : top), 0);
const lanePeak = (lane) => Math.max(peakOf(lane.bars), peakOf(lane.jma?.bars), peakOf(lane.what_if?.bars));

function track(area, hazard, lane, width, blank, ours) {
  const pixels = (start, end) => width * (share(end) - share(start));
  const fitting = (words, room) =>
    words.find((text) => 4 + text.length * (/^[ -~]*$/.test(text) ? 6.6 : 11.5) <= room);
  const gaps = lane.gaps
    .filter((gap) => inView(...gap))
    .map(([start, end]) => {
      const title = `${blank} ${spanText(start, end)}`;
      return el("span.gap", { style: placed(start, end), title }, fitting([blank], pixels(start, end)));
    });
  const bars = lane.bars
    .filter((bar) => inView(...bar))
    .map(([start, end, rank, forecast]) => {
      const title = `${kindName(hazard, rank)} ${spanText(start, end, lane.open && end === report.end)}`;
      const opens = {
        type: "button",
        "aria-label": `${pick(area.name)} ${title}`,
        onclick: () => openEpisode(area, hazard, start),
      };
      return el(
        `${ours ? "button" : "span"}.bar.rank${rank}${forecast ? ".forecast" : ""}`,
        { style: placed(start, end), title, ...(ours ? opens : {}) },
        fitting(barWords(hazard, rank), pixels(start, end)),
      );
    });
  return el(`div.track${lane.evaluated === false ? ".blind" : ""}`, {}, gaps, bars);
}

function laneRows(area, [hazard, lane], width, explained) {
  const row = (kind, label, content, blank) =>
    el(
      `div.lane.${kind}`,
      { "data-hazard": hazard },
      el("span.label", {}, label),
      track(area, hazard, content, width, say(blank), kind === "ours"),
    );
  const blank = (content) => (content.evaluated ? "no_data" : "not_evaluated");
  const lacks = lane.missing.length ? say("lacks", pick(lane.missing)) : "";
  const partly = lane.evaluated && lacks && el("abbr", { title: `${say("partly")}. ${lacks}` }, "*");
  return [
    row("ours", [hazardName(hazard), partly], lane, blank(lane)),
    lane.jma && row("jma", say("jma"), lane.jma, "unknown"),
    lane.what_if && row("what-if", say("what_if_lane"), lane.what_if, blank(lane.what_if)),
    explained && lacks && el("p.lacks", {}, lacks),
  ];
}

const lanesOf = (area) =>
  Object.entries(area.hazards).filter(([hazard]) => !view.hazard || view.hazard === hazard);

function areaBlock(area, width, alone) {
  const shown = ([, lane]) =>
    view.hazard || (lanePeak(lane) >= view.rank && (lanePeak(lane) || (alone && lane.evaluated)));
  const lanes = lanesOf(area)
    .filter(shown)
    .sort((a, b) => lanePeak(b[1]) - lanePeak(a[1]));
  const rest = lanesOf(area).filter((lane) => !shown(lane));
  const state = (lane) => {
    if (lanePeak(lane)) return "count_lower";
    if (!lane.evaluated) return "count_blind";
    return lane.gaps.some(([start, end]) => end > view.start && start < view.end)
      ? "count_gaps"
      : "count_quiet";
  };
  const states = ["count_lower", "count_quiet", "count_gaps", "count_blind"];
  const groups = states.map((key) => rest.filter(([, lane]) => state(lane) === key));
  const counts = groups.map((group, at) => group.length && say(states[at], group.length)).filter(Boolean);
  const others = el("details", {}, el("summary", {}, say("other_hazards", list(counts))));
  const fill = () =>
    others.append(
      el(
        "div",
        {},
        groups.flat().map((lane) => laneRows(area, lane, width, true)),
      ),
    );
  others.addEventListener("toggle", fill, { once: true });
  const top = Math.max(0, ...lanesOf(area).map(([, lane]) => peakOf(lane.bars)));
  const blind = lanesOf(area).every(([, lane]) => !lane.evaluated);
  const office = report.offices.find((each) => each.code === area.office);
  return el(
    "div.area",
    { "data-area": area.code },
    el(
      "h3",
      {},
      pick(area.name),
      el("small", {}, pick(office.name)),
      top ? chip(top) : blind && el("span.chip.blind", {}, say("not_evaluated")),
    ),
    lanes.map((lane) => laneRows(area, lane, width, Boolean(view.hazard))),
    rest.length ? others : "",
  );
}

function chosenAreas() {
  const weight = (area) => {
    const lanes = lanesOf(area).map(([, lane]) => lane);
    const top = Math.max(0, ...lanes.map(lanePeak));
    const bars = lanesOf(area)
      .flatMap(([hazard, lane]) => (grave(hazard) || view.hazard ? lane.bars : []))
      .filter(([start, end, rank]) => rank === top && inView(start, end));
    const time = bars.reduce((sum, [start, end]) => sum + share(end) - share(start), 0);
    return { area, top, time, judged: lanes.filter((lane) => lane.evaluated).length, any: lanes.length };
  };
  return report.areas
    .filter((area) => ["", area.code, area.office].includes(view.place))
    .map(weight)
    .filter(({ top, any }) => any && top >= view.rank)
    .sort((a, b) => b.top - a.top || b.time - a.time || b.judged - a.judged)
    .map(({ area }) => area);
}

function filters(redraw) {
  const option = (value, text) => el("option", { value }, text);
  const select = (word, value, choose, ...options) => {
    const node = el("select", { name: word, onchange: () => (choose(node.value), redraw()) }, options);
    node.value = value;
    return el("label", {}, say(word), node);
  };
  const places = report.offices.map((office) => {
    const areas = report.areas.filter((area) => area.office === office.code);
    return el(
      "optgroup",
      { label: pick(office.name) },
      [office, ...areas].map((each) => option(each.code, pick(each.name))),
    );
  });
  const months = monthStarts(report.start - 31 * DAY, report.end - 1).filter(
    (time, at, all) => (all[at + 1] ?? Infinity) > report.start,
  );
  const showMonth = (time) =>
    time
      ? setPeriod(+time, monthStarts(+time + 1, +time + 32 * DAY)[0])
      : setPeriod(report.start, report.end);
  const move = (word, sign, from, to) => {
    const onclick = () => {
      const [start, length] = [view.start, view.end - view.start];
      setPeriod(start + from * length, start + to * length);
      const month = document.querySelector("select[name=month]");
      if (month) month.value = "";
      redraw();
    };
    return el("button", { type: "button", onclick, title: say(word), "aria-label": say(word) }, sign);
  };
  return el(
    "div.filters",
    {},
    select("place", view.place, (code) => (view.place = code), option("", say("all")), places),
    select(
      "hazard",
      view.hazard,
      (name) => (view.hazard = name),
      option("", say("all")),
      Object.keys(report.hazards).map((name) => option(name, hazardName(name))),
    ),
    select(
      "level",
      view.rank,
      (rank) => (view.rank = +rank),
      option(0, say("all")),
      [1, 2, 3, 4].map((rank) => option(rank, say("and_above", levelName(rank)))),
    ),
    report.end - report.start > 40 * DAY &&
      select(
        "month",
        "",
        showMonth,
        option("", "—"),
        months.map((time) => option(time, monthText(time, true))),
      ),
    el(
      "div.zoom",
      {},
      move("back", "‹", -0.5, 0.5),
      move("zoom_in", "+", 0.25, 0.75),
      move("zoom_out", "−", -0.5, 1.5),
      move("forward", "›", 0.5, 1.5),
      move("whole", say("whole"), -1e9, 1e9),
    ),
  );
}

function setPeriod(start, end) {
  const length = Math.min(Math.max(end - start, 6 * HOUR), report.end - report.start);
  view.start = Math.max(report.start, Math.min(start, report.end - length));
  view.end = view.start + length;
}

function legend() {
  return el(
    "p.legend",
    {},
    [1, 2, 3, 4].map((rank) => chip(rank)),
    report.has_forecasts && el("span.chip.rank1.forecast", {}, say("on_forecast")),
    el("span.chip.quiet", {}, say("quiet")),
    el("span.chip.gap", {}, say("no_data")),
    el("span.chip.blind", {}, say("not_evaluated")),
    el("span.muted", {}, `* ${say("partly")}`),
  );
}

function timelineSections() {
  const [board, episodes] = [el("div.timeline"), el("div")];
  function redraw() {
    const axis = el("div.track.axis");
    const blocks = el("div");
    board.replaceChildren(
      el("div.lane.scale", {}, el("span.label", {}, monthText(view.start, true)), axis),
      blocks,
    );
    const width = axis.clientWidth;
    const marks = ticks(view.start, view.end, width / 62).filter(([time]) => (1 - share(time)) * width > 34);
    axis.append(
      ...marks.map(([time, text]) => el("span", { style: { left: `${100 * share(time)}%` } }, text)),
    );
    const rules = marks.map(
      ([time]) => `linear-gradient(#dde2e8, #dde2e8) ${share(time) * width}px 0 / 1px 100% no-repeat`,
    );
    board.style.setProperty("--rules", [...rules, "#fff"].join(","));
    const areas = chosenAreas();
    const told = areas.filter(
      (area) => areas.length === 1 || lanesOf(area).some(([, lane]) => lane.evaluated || lanePeak(lane)),
    );
    const blind = areas.filter((area) => !told.includes(area));
    board.append(paged(blocks, told, 6, (area) => areaBlock(area, width, told.length === 1)));
    if (blind.length) {
      const heading = el("summary", {}, el("span.chip.blind", {}, say("blind_areas", blind.length)));
      board.append(
        el("details.unjudged", {}, heading, el("p.muted", {}, list(blind.map((area) => pick(area.name))))),
      );
    }
    if (!areas.length) blocks.append(el("p.muted", {}, say("no_match")));
    const listed = areas
      .flatMap((area) => area.episodes)
      .filter(
        (each) =>
          each.rank >= view.rank && inView(each.start, each.end) && ["", each.hazard].includes(view.hazard),
      );
    episodes.replaceChildren(
      table(["municipality", "highest", "from", "until", "duration"], listed.sort(worstFirst), (each) => [
        episodeLink(each.area, each.hazard, each.start),
        chip(each.rank, kindName(each.hazard, each.rank)),
        when(each.start),
        each.open ? say("still") : when(each.end),
        duration(each.end - each.start),
      ]),
    );
  }
  let drawnAt;
  new ResizeObserver(() => {
    if (board.clientWidth && board.clientWidth !== drawnAt) requestAnimationFrame(redraw);
    drawnAt = board.clientWidth;
  }).observe(board);
  return [
    section("timeline", el("p.muted", {}, say("timeline_hint")), filters(redraw), legend(), board),
    section("episodes", episodes),
  ];
}
