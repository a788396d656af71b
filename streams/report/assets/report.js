// The page: summary, scores and comparisons, around the timeline.
const OUTCOMES = ["hit", "miss", "false_alarm", "unverified", "no_forecast"];
const AGREEMENTS = ["both", "jma_only", "ours_only", "not_evaluated"];

const section = (name, ...content) =>
  el("section", { id: `${name}-section`, "data-name": name }, el("h2", {}, say(name)), content);
const areaOf = (row) => report.areas.find((area) => area.code === row.area);
const rankOf = (row) => report.level_keys.indexOf(row.level);
const kindChip = (row) => chip(rankOf(row), kindName(row.hazard, rankOf(row)));
const maybe = (value, show) => (value === null ? "—" : show(value));
const inHours = (hours) => duration(hours * HOUR);
const tile = (kind, count, name) =>
  el(`div.tile.${kind}${count ? "" : ".zero"}`, {}, el("b", {}, count), name);
const byLevel = (rows) => [...rows].sort((a, b) => rankOf(b) - rankOf(a));

function labels() {
  return el(
    "p.labels",
    {},
    ["not_official", "replay", ...report.labels].map((key) => el(`span.tag.${key}`, {}, say(key))),
  );
}

function summary(worst) {
  const judged = (area) => Object.values(area.hazards).some((lane) => lane.evaluated);
  const peaks = report.areas.map((area) =>
    judged(area) ? area.episodes.reduce((top, each) => Math.max(top, each.rank), 0) : -1,
  );
  const count = (rank) => peaks.filter((each) => each === rank).length;
  const lanes = (hazard) => report.areas.map((area) => area.hazards[hazard]).filter(Boolean);
  const blind = Object.keys(report.hazards).filter(
    (hazard) => lanes(hazard).length && !lanes(hazard).some((lane) => lane.evaluated),
  );
  const headline = worst
    ? say("highest_was", pick(worst.area.name), kindName(worst.hazard, worst.rank), when(worst.peakAt)) +
      (count(worst.rank) > 1 ? say("also_highest", count(worst.rank) - 1) : "")
    : say(count(0) ? "nothing_met" : "nothing_judged");
  return section(
    "summary",
    el("p.headline", {}, headline),
    el("p.muted", {}, say("by_highest")),
    el(
      "div.tiles",
      {},
      [4, 3, 2, 1].map((rank) => tile(`rank${rank}`, count(rank), levelName(rank))),
      tile("quiet", count(0), [say("quiet"), el("small", {}, say("where_judged"))]),
      tile("blind", count(-1), say("not_evaluated")),
    ),
    blind.length ? el("p.note", {}, say("never_judged", list(blind.map(hazardName)))) : "",
  );
}

// The worst episode, with that municipality's worst of each other hazard a tap away.
async function featured(worst) {
  const own = [...worst.area.episodes].sort(worstFirst);
  const choices = own.filter((each, at) => own.findIndex((other) => other.hazard === each.hazard) === at);
  const holder = el("div");
  async function show(chosen) {
    holder.replaceChildren(await episodeView(chosen, 1));
    tabs.forEach((tab, at) => tab.setAttribute("aria-pressed", choices[at] === chosen));
  }
  const tabs = choices.map((each) =>
    el("button", { type: "button", onclick: () => show(each) }, hazardName(each.hazard)),
  );
  await show(worst);
  return [tabs.length > 1 && el("div.tabs", {}, tabs), holder];
}

function scores() {
  if (!report.has_forecasts)
    return section("scores", el("p.note", {}, say("no_lead")), el("p.muted", {}, say("try_perfect")));
  if (!report.scores.length) return section("scores", el("p.note", {}, say("nothing_to_score")));
  const counts = (score) => [
    score.hits,
    score.misses,
    score.false_alarms,
    score.unverified,
    score.no_forecast,
  ];
  const total = (at) => report.scores.reduce((sum, score) => sum + counts(score)[at], 0);
  const demanded = ({ table_lead_hours: set, policy_lead_hours: ours }) =>
    set ? el("b", {}, inHours(set)) : ours ? say("ours_lead", inHours(ours)) : say("no_lead_set");
  const achieved = ({ shortest_lead_hours: low, median_lead_hours: median, longest_lead_hours: high }) =>
    maybe(median, () => [
      el("b", {}, inHours(median)),
      low < high && el("small.muted", {}, ` (${inHours(low)} – ${inHours(high)})`),
    ]);
  const cases = byLevel(report.cases).sort((a, b) => (a.outcome === "hit") - (b.outcome === "hit"));
  return section(
    "scores",
    report.labels.includes("perfect") &&
      el("p.note", {}, el("b", {}, `${say("perfect")}: `), say("about_perfect")),
    el("p.muted", {}, say("about_scores")),
    el(
      "div.tiles.outcomes",
      {},
      OUTCOMES.map((key, at) => tile("quiet", total(at), [say(key), el("small", {}, say(`about_${key}`))])),
    ),
    table(
      ["level", ...OUTCOMES, "lead_achieved", "lead_demanded", "in_time"],
      report.scores,
      (score) => [
        kindChip(score),
        ...counts(score),
        achieved(score),
        demanded(score),
        score.hits ? `${score.hits_in_time} / ${score.hits}` : "—",
      ],
      100,
    ),
    el("p.muted", {}, say("about_level4")),
    el(
      "details.cases",
      {},
      el("summary", {}, say("each_case", cases.length)),
      table(
        ["municipality", "level", "outcome", "raised", "reached", "lead", "lead_demanded"],
        cases,
        (row) => [
          episodeLink(areaOf(row), row.hazard, row.raised_at),
          kindChip(row),
          say(row.outcome),
          maybe(row.raised_at, when),
          maybe(row.reached_at, when),
          maybe(row.lead_hours, inHours),
          demanded(row),
        ],
      ),
    ),
  );
}

function against({ comparisons, outside, later }) {
  const period = (from, until, exact = true) =>
    `${exact ? when(from) : say("by", when(from))} – ${until === null ? "" : when(until)}`;
  const gap = (hours) =>
    hours ? say(hours > 0 ? "ours_later" : "ours_earlier", inHours(Math.abs(hours))) : say("same_time");
  const count = (key) => comparisons.filter((row) => row.agreement === key).length;
  const cells = (row) => [
    episodeLink(areaOf(row), row.hazard, row.ours_from),
    kindChip(row),
    say(row.agreement),
    maybe(row.jma_from, (from) => period(from, row.jma_until, row.jma_from_exact)),
    maybe(row.ours_from, (from) => period(from, row.ours_until)),
    maybe(row.ours_later_hours, gap),
  ];
  return section(
    "against",
    el("p.muted", {}, say("about_against")),
    comparisons.length
      ? [
          el(
            "div.tiles",
            {},
            AGREEMENTS.map((key) => tile(key === "not_evaluated" ? "blind" : "quiet", count(key), say(key))),
          ),
          table(
            ["municipality", "level", "outcome", "jma", "ours", "difference"],
            byLevel(comparisons),
            cells,
          ),
        ]
      : el("p.note", {}, say("against_none")),
    outside ? el("p.muted", {}, say("against_outside", outside)) : "",
    later ? el("p.muted", {}, say("against_later", later)) : "",
  );
}

function whatIf({ name, differences }) {
  const change = (row, field, show) => {
    const side = (prefix) => (row[`${prefix}evaluated`] ? show(row[prefix + field]) : say("not_evaluated"));
    return [`${side("")} → `, el("b", {}, side("what_if_"))];
  };
  const cells = (row) => [
    episodeLink(areaOf(row), row.hazard, row.first_at),
    kindChip(row),
    change(row, "times", String),
    change(row, "first_at", (time) => (time === null ? say("never") : when(time))),
    change(row, "hours", inHours),
  ];
  return section(
    "what_if",
    el("p.muted", {}, say("about_what_if", name)),
    differences.length
      ? table(["municipality", "level", "times", "first", "total"], byLevel(differences), cells)
      : el("p.note", {}, say("what_if_same")),
  );
}

async function render() {
  const worst = report.areas.flatMap((area) => area.episodes).sort(worstFirst)[0];
  const sections = [
    summary(worst),
    worst && section("episode", await featured(worst), el("p.muted", {}, say("episode_hint"))),
    ...timelineSections(),
    scores(),
    report.against && against(report.against),
    report.what_if && whatIf(report.what_if),
  ].filter(Boolean);
  const toggle = el(
    "button.language",
    { type: "button", lang: language ? "ja" : "en" },
    say("other_language"),
  );
  toggle.onclick = async () => {
    language = 1 - language;
    await render();
    document.querySelector(".language").focus();
  };
  const header = el(
    "header",
    {},
    el("div.top", {}, labels(), toggle),
    el("h1", {}, pick(report.title)),
    el("p.period", {}, say("period", when(report.start, true), when(report.end, true))),
    el(
      "p.notice",
      {},
      pick(report.notice),
      report.labels.map((key) => el("b", {}, ` ${say(`about_${key}`, report.rejected)}`)),
    ),
    el(
      "nav",
      {},
      sections.slice(1).map((each) => el("a", { href: `#${each.id}` }, say(each.dataset.name))),
    ),
  );
  const footer = el(
    "footer",
    {},
    report.sources.length ? el("p", {}, say("inputs", list(report.sources))) : "",
    el(
      "p",
      {},
      say("versions", list(report.offices.map((office) => `${pick(office.name)} ${office.version}`))),
    ),
    el("p", {}, say("credit")),
    report.data_credit ? el("p", {}, el("a", { href: report.data_credit[1] }, report.data_credit[0])) : "",
  );
  document.documentElement.lang = language ? "en" : "ja";
  document.title = pick(report.title);
  document.getElementById("page").replaceChildren(header, el("main", {}, sections), footer);
}

unpack("index").then((index) => {
  report = index;
  for (const area of report.areas) area.episodes = episodesOf(area);
  const asked = new URLSearchParams(location.search).get("lang") ?? navigator.language;
  language = asked.startsWith("ja") ? 0 : 1;
  setPeriod(report.start, report.end);
  return render();
});
