const DAY_MS = 86400000;
const OPTIONS = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};
const byId = (id) => document.getElementById(id);

// A figure is stored as JSON, gzipped, in base64.
function unpack(element) {
  const bytes = Uint8Array.from(atob(element.dataset.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

// Shows the chosen node and scenario, and keeps the hours that are in view.
async function showBalance() {
  const key = `${byId("node").selectedIndex}-${byId("scenario").selectedIndex}`;
  for (const plot of ["daily", "hourly"].map(byId).filter(Boolean)) {
    const { data, layout } = await unpack(byId(`${plot.id}-${key}`));
    if (plot.layout) layout.xaxis.range = plot.layout.xaxis.range;
    await Plotly.react(plot, data, layout, OPTIONS);
  }
}

function showDays(first, count) {
  const start = Date.parse(`${first.slice(0, 10)}T00:00Z`);
  const range = [start, start + count * DAY_MS].map((time) => new Date(time).toISOString());
  return Plotly.relayout("hourly", { "xaxis.range": range.map((time) => time.slice(0, 19)) });
}

async function start() {
  for (const plot of document.querySelectorAll(".figure")) {
    const { data, layout } = await unpack(plot);
    await Plotly.newPlot(plot, data, layout, OPTIONS);
  }
  if (byId("node")) {
    await showBalance();
    for (const id of ["node", "scenario"]) byId(id).addEventListener("change", showBalance);
  }
  if (byId("daily")) {
    await showDays(byId("hourly").layout.xaxis.range[0], 7);
    byId("daily").on("plotly_click", (click) => showDays(click.points[0].x, 1));
  }
  document.body.dataset.ready = "true";
}

start();
