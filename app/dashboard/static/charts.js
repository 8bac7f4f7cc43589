// Charts. Plotly is large, so it is fetched only when a page first needs it.

import { fill, h, notice } from "./dom.js";

export const COLOURS = ["#1d5fbf", "#d9730d", "#14855a", "#8a4fbf", "#59657a"];

let loading;
const plotly = () => (loading ??= new Promise((resolve, reject) => {
  const script = h("script", { src: "dashboard/plotly/plotly.min.js", onload: () => resolve(window.Plotly), onerror: reject });
  document.head.append(script);
}));

/** Plotly reads tags in its labels, so users' text goes through this. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const axis = ({ title, ...rest } = {}) =>
  ({ title: { text: title, standoff: 8 }, automargin: true, gridcolor: "#eaedf3", zerolinecolor: "#aeb8c8", ...rest });

/** An axis with a row for each name, the first at the top. Traces give `y` as positions. */
export const rows = (names) =>
  ({ tickvals: names.map((_, row) => row), ticktext: names.map((name) => `${plain(name)} `), range: [names.length - 0.5, -0.5], showgrid: false, zeroline: false, fixedrange: true });

export function chart(label, traces, { x, y, ...rest } = {}) {
  const element = h("div.chart", { role: "img", "aria-label": label });
  const layout = {
    xaxis: axis(x),
    yaxis: axis(y),
    margin: { t: 8, r: 12, b: 8, l: 8 },
    font: { family: "system-ui, sans-serif", color: "#59657a" },
    legend: { orientation: "h", yanchor: "bottom", y: 1.02, traceorder: "normal" },
    colorway: COLOURS,
    showlegend: false,
    ...rest,
  };
  // It is drawn once it is on the page and has a width, and again when that changes.
  let wasShown = false;
  const observer = new ResizeObserver(async () => {
    if (!(wasShown ||= element.isConnected)) return;
    try {
      const Plotly = await plotly();
      if (element.isConnected) return await Plotly.newPlot(element, traces, { ...layout }, { displayModeBar: false });
      observer.disconnect();
      Plotly.purge(element);
    } catch {
      loading = undefined;
      fill(element, notice("bad", "The chart could not be drawn."));
    }
  });
  observer.observe(element);
  return element;
}
