// Charts. Plotly is large, so it is fetched only when a page first needs it.

import { document, ResizeObserver } from "./browser.js";
import { fill, h, notice } from "./dom.js";

// Plotly cannot read CSS variables, so the colours that it shares with style.css are repeated here.
export const BLUE = "#1d5fbf";
export const ORANGE = "#d9730d";
export const GREEN = "#14855a";
export const INK = "#1a2333";
export const GREY = "#59657a";
export const LIGHT_GREY = "#aeb8c8";
const PURPLE = "#8a4fbf";
const GRID_COLOUR = "#eaedf3";

/** The colours of a chart's series, in the order in which they are used. */
export const COLOURS = [BLUE, ORANGE, GREEN, PURPLE, GREY];

/** Error bars and bands reach this many standard errors each way, which covers about 95%. */
export const STANDARD_ERRORS = 2;

let plotlyPromise;

function loadPlotly() {
  plotlyPromise ??= new Promise((resolve, reject) => {
    const script = h("script", {
      src: "dashboard/plotly/plotly.min.js",
      onload: () => resolve(globalThis.Plotly),
      onerror: reject,
    });
    document.head.append(script);
  });
  return plotlyPromise;
}

/** Text that is safe in a chart. Plotly reads tags in its labels, so users' text needs this. */
export function escapeLabel(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function axis({ title, ...settings } = {}) {
  return {
    title: { text: title, standoff: 8 },
    automargin: true,
    gridcolor: GRID_COLOUR,
    zerolinecolor: LIGHT_GREY,
    ...settings,
  };
}

/** An axis with a row for each name, the first at the top. Traces give `y` as positions. */
export function rowAxis(names) {
  return {
    tickvals: names.map((_, row) => row),
    ticktext: names.map((name) => `${escapeLabel(name)} `),
    range: [names.length - 0.5, -0.5],
    showgrid: false,
    zeroline: false,
    fixedrange: true,
  };
}

/** A chart of Plotly traces. `label` is for screen readers, and `x` and `y` set the axes. */
export function chart(label, traces, { x, y, ...settings } = {}) {
  const element = h("div.chart", { role: "img", "aria-label": label });
  const layout = {
    xaxis: axis(x),
    yaxis: axis(y),
    margin: { t: 8, r: 12, b: 8, l: 8 },
    font: { family: "system-ui, sans-serif", color: GREY },
    legend: { orientation: "h", yanchor: "bottom", y: 1.02, traceorder: "normal" },
    colorway: COLOURS,
    showlegend: false,
    ...settings,
  };
  // It is drawn once it is on the page and has a width, and again when that changes.
  let wasShown = false;
  const observer = new ResizeObserver(async () => {
    wasShown ||= element.isConnected;
    if (!wasShown) return;
    try {
      const Plotly = await loadPlotly();
      if (element.isConnected) {
        await Plotly.newPlot(element, traces, { ...layout }, { displayModeBar: false });
      } else {
        observer.disconnect();
        Plotly.purge(element);
      }
    } catch {
      plotlyPromise = undefined;
      fill(element, notice("bad", "The chart could not be drawn."));
    }
  });
  observer.observe(element);
  return element;
}
