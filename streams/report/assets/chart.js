// One figure of one episode: observations and forecasts against thresholds, under a strip of the levels.
const OBSERVED = ["#0b4f9c", "#00796b", "#7a4b1e", "#4a5568"];
const FONT = '12px system-ui, "Hiragino Sans", "Noto Sans CJK JP", "Yu Gothic", sans-serif';
const STRIP = 20;
const LEAD_ROW = 20;
const MOST_LEADS = 5;

function runningSum(steps) {
  let sum = 0;
  return steps.map((step) => (sum += step));
}

function linesOf(panel) {
  const lines = panel.forecasts.map((run, at, all) => ({
    group: say("forecast_of", pick(run.name) + (run.source ? ` (${run.source})` : "")),
    label: when(run.issued),
    // The newest is the strongest.
    stroke: `rgba(0, 145, 200, ${0.3 + (0.7 * (at + 1)) / all.length})`,
    dash: [6, 4],
    width: 1.6,
    stepped: true,
    data: [runningSum(run.times), run.values],
  }));
  panel.observed.forEach((series, at) => {
    lines.push({
      label: say("observed", pick(series.name)),
      stroke: OBSERVED[at % OBSERVED.length],
      width: at ? 1.4 : 2.2,
      dots: true,
      stepped: panel.flag,
      data: [runningSum(series.times), series.values],
    });
  });
  return lines;
}

const figureText = (panel, value) =>
  panel.flag ? say(value ? "yes" : "no") : `${+value.toFixed(2)}${panel.unit && ` ${panel.unit}`}`;

// A pen in CSS pixels, over uPlot's canvas in device pixels.
function pen(plot) {
  const { ctx, bbox } = plot;
  const ratio = uPlot.pxRatio;
  const [left, top, width, height] = [bbox.left, bbox.top, bbox.width, bbox.height].map((v) => v / ratio);
  ctx.save();
  ctx.scale(ratio, ratio);
  ctx.font = FONT;
  ctx.textBaseline = "middle";
  ctx.textAlign = "left";
  return {
    ctx,
    left,
    top,
    right: left + width,
    bottom: top + height,
    x: (time) => left + Math.max(0, Math.min(width, plot.valToPos(time, "x"))),
    y: (value) => top + plot.valToPos(value, "y"),
    line(points, colour, lineWidth = 1, dash = []) {
      Object.assign(ctx, { strokeStyle: colour, lineWidth }).setLineDash(dash);
      ctx.beginPath();
      for (const point of points) ctx.lineTo(...point);
      ctx.stroke();
      ctx.setLineDash([]);
    },
    text(text, x, y, colour, halo = true) {
      Object.assign(ctx, { strokeStyle: "#fff", lineWidth: 3, lineJoin: "round", fillStyle: colour });
      if (halo) ctx.strokeText(text, x, y);
      ctx.fillText(text, x, y);
    },
    measure: (text) => ctx.measureText(text).width,
  };
}

function drawLevels(plot, episode, leads) {
  const draw = pen(plot);
  const top = draw.top - STRIP - 4;
  episode.steps.forEach((step, at) => {
    const [from, to] = [draw.x(step.time), draw.x(episode.steps[at + 1]?.time ?? episode.end)];
    if (step.rank) {
      const width = Math.max(2, to - from);
      Object.assign(draw.ctx, { fillStyle: FILLS[step.rank], globalAlpha: 0.09 });
      draw.ctx.fillRect(from, draw.top, width, draw.bottom - draw.top);
      draw.ctx.globalAlpha = 1;
      draw.ctx.fillRect(from, top, width, STRIP);
      const name = barWords(episode.hazard, step.rank).find((text) => draw.measure(text) + 6 <= width);
      if (name) draw.text(name, from + 3, top + STRIP / 2 + 1, step.rank > 1 ? "#fff" : "#000", false);
    }
    draw.line(
      [
        [from, top],
        [from, draw.bottom],
      ],
      "#8a94a3",
    );
  });
  const labels = [];
  const last = Math.max(...leads.map((step) => draw.x(step.expected)));
  leads.forEach((step, at) => {
    const y = top - (leads.length - at - 1) * LEAD_ROW - 5;
    const [from, to, colour] = [draw.x(step.time), draw.x(step.expected), LINES[step.rank]];
    draw.line(
      [
        [from, top],
        [from, y],
        [to, y],
      ],
      colour,
      1.5,
    );
    draw.line(
      [
        [to - 5, y - 3.5],
        [to, y],
        [to - 5, y + 3.5],
      ],
      colour,
      1.5,
    );
    draw.line(
      [
        [to, y],
        [to, draw.bottom],
      ],
      "#5b6675",
      1,
      [2, 3],
    );
    const text = say("ahead", duration(step.expected - step.time));
    // After the arrows if there is room, and once every line is drawn, so that none runs through it.
    const rightmost = draw.right - draw.measure(text);
    labels.push(last + 6 <= rightmost ? [text, last + 6, y - 2] : [text, Math.min(from + 3, rightmost), y - 8]);
  });
  for (const label of labels) draw.text(...label, "#1b2430");
  draw.ctx.restore();
}

function drawThresholds(plot, episode, panel) {
  const draw = pen(plot);
  const taken = [];
  for (const limit of [...panel.thresholds].sort((a, b) => b.values[0] - a.values[0])) {
    const times = limit.times ? runningSum(limit.times) : [episode.window[0]];
    const ends = [...times.slice(1), episode.window[1]];
    const points = times.flatMap((time, at) =>
      [time, ends[at]].map((t) => [draw.x(t), draw.y(limit.values[at])]),
    );
    draw.line(points, LINES[limit.rank], 1.5);
    const value = limit.times ? "" : ` ${figureText(panel, limit.values[0])}`;
    const names = barWords(episode.hazard, limit.rank);
    // On a phone the full name would lie over the readings.
    const name = names.find((each) => draw.measure(each) <= (draw.right - draw.left) * 0.4) ?? names[0];
    const text = `${name}${value}${limit.name ? ` (${pick(limit.name)})` : ""}`;
    let y = points[0][1] - 8;
    while (taken.some((other) => Math.abs(other - y) < 14)) y += 17;
    taken.push(y);
    draw.text(text, draw.left + 4, y, limit.rank === 1 ? "#6f6200" : LINES[limit.rank]);
  }
  for (const [time, value, rank] of panel.decided) {
    const [x, y] = [draw.x(time), draw.y(value)];
    draw.line(
      [
        [x, y - 6],
        [x + 6, y],
        [x, y + 6],
        [x - 6, y],
        [x, y - 6],
      ],
      "#1b2430",
      2.5,
    );
    draw.ctx.fillStyle = FILLS[rank];
    draw.ctx.fill();
  }
  draw.ctx.restore();
}

function valueScale(panel, lines) {
  if (panel.flag) return { range: [-0.15, 1.25] };
  const values = [...lines.map((line) => line.data[1]), ...panel.thresholds.map((limit) => limit.values)]
    .flat()
    .concat(panel.decided.map((point) => point[1]))
    .filter((value) => value !== null);
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  // Fog is judged at 100 m, and a clear day reads 30 km.
  if (panel.quantity === "visibility") return { distr: 4, asinh: 30, range: [0, high * 1.6] };
  const floor = panel.from_zero ? Math.min(0, low) : low - 0.12 * (high - low || 1);
  return { range: [floor, high + 0.14 * (high - floor || 1)] };
}

function chart(episode, panel, first) {
  const lines = linesOf(panel);
  const led = (step) => step.raised && step.expected > step.time;
  const leads = first ? episode.steps.filter(led).slice(0, MOST_LEADS) : [];
  const above = STRIP + 8 + leads.length * LEAD_ROW + (leads.length ? 4 : 0);
  const name =
    pick(panel.name).replace(/^./, (letter) => letter.toUpperCase()) + (panel.unit ? ` (${panel.unit})` : "");
  const holder = el("div.plot", { role: "img", "aria-label": say("chart_of", name) });
  const readouts = lines.map(() => el("b"));
  const cursorTime = el("span.cursor");
  const entries = lines.map((line, at) => [
    line.group && line.group !== lines[at - 1]?.group && el("li.group", {}, line.group),
    el(
      "li",
      {},
      el(line.dash ? "i.dashed" : "i", { style: { borderColor: line.stroke } }),
      line.label,
      readouts[at],
    ),
  ]);
  const decided = panel.decided.length > 0 && el("li", {}, el("i.diamond"), say("evidence_point"));
  const key = [[entries.slice(panel.forecasts.length), decided], entries.slice(0, panel.forecasts.length)];
  const marks = (plot) => ticks(...episode.window, plot.bbox.width / uPlot.pxRatio / 62);
  const axis = {
    font: FONT,
    stroke: "#475161",
    grid: { stroke: "#e6e9ee", width: 1 },
    ticks: { show: false },
  };
  const valueAxis = { ...axis, size: 48, values: (_, values) => values.map((value) => value ?? "") };
  if (panel.flag) Object.assign(valueAxis, { splits: () => [0, 1], values: () => [say("no"), say("yes")] });
  const options = {
    padding: [above, 18, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { size: 7 } },
    scales: { x: { time: false, range: episode.window }, y: valueScale(panel, lines) },
    axes: [
      {
        ...axis,
        size: 28,
        space: 1,
        splits: (plot) => marks(plot).map((mark) => mark[0]),
        values: (plot) => marks(plot).map((mark) => mark[1]),
      },
      valueAxis,
    ],
    series: [
      {},
      {}, // an empty series, which keeps the scales alive where there is only evidence to draw
      ...lines.map(({ stroke, dash, width, stepped, dots, data }) => ({
        stroke,
        dash,
        width,
        paths: stepped ? uPlot.paths.stepped({ align: 1 }) : uPlot.paths.linear(),
        points: { show: Boolean(dots) && data[0].length < 150, size: 3.5, fill: stroke, width: 0 },
      })),
    ],
    hooks: {
      drawAxes: [(plot) => drawLevels(plot, episode, leads)],
      draw: [(plot) => drawThresholds(plot, episode, panel)],
      setCursor: [
        ({ cursor: { idx }, data }) => {
          cursorTime.textContent = idx == null ? "" : when(data[0][idx]);
          readouts.forEach((readout, at) => {
            // Lines have times of their own, so each shows its last value; null marks a gap.
            const own = data[at + 2];
            const ended = idx == null || data[0][idx] > lines[at].data[0].at(-1);
            const value = ended ? null : own.findLast((each, n) => n <= idx && each !== undefined);
            readout.textContent = value == null ? "" : figureText(panel, value);
          });
        },
      ],
    },
  };
  const data = uPlot.join([[episode.window, [null, null]], ...lines.map((line) => line.data)]);
  const height = above + (panel.flag ? 90 : first ? 250 : 160);
  holder.style.height = `${height}px`;
  let plot;
  const watcher = new ResizeObserver(() => {
    const width = holder.clientWidth;
    if (!holder.isConnected) {
      watcher.disconnect();
      plot?.destroy();
    } else if (plot) plot.setSize({ width, height });
    else if (width) plot = new uPlot({ ...options, width, height }, data, holder);
  });
  watcher.observe(holder);
  return el(
    "figure",
    {},
    el("figcaption", {}, name, cursorTime),
    holder,
    key.map((items) => el("ul.key", {}, items)),
    el("p.muted", {}, panel.notes.map((note) => say(`about_${note}`)).join(language ? " " : "")),
  );
}
