/** The plan's main figures, and what the dispatcher should know about it. */

import { banner } from "../dialogs.js";
import { h } from "../dom.js";
import { counted, length, number, sentence } from "../format.js";
import { state } from "../state.js";

const MOST_LISTED = 3;

/** @param {string} label @param {string} value @param {string} remark @param {string} [kind] */
const figure = (label, value, remark, kind = "") =>
  h(`.figure.${kind}`, null, h("span", null, label), h("b", null, value), h("small", null, remark));

/** @param {Plan} plan */
export function figures(plan) {
  const { totals, bound } = plan;
  const offered = plan.stops.reduce((sum, stop) => sum + stop.profit, 0);
  return h(
    "section.figures",
    { "aria-label": "Totals" },
    figure("Profit", number(totals.profit), `of ${number(offered)} on offer`),
    figure("Stops", number(totals.stops), `of ${number(plan.stops.length)}`),
    figure("Routes", number(totals.routes), `of ${number(plan.lanes.length)}`),
    figure("Travel", length(plan, totals.travel), `${length(plan, totals.waiting)} waiting`),
    figure(
      "How good it is",
      bound.headline,
      bound.detail,
      bound.headline === "Proven best profit" ? "bound.proven" : "bound",
    ),
  );
}

/** @param {Plan} plan */
export function remarks(plan) {
  if (state.preview) return [];
  const { violations, notices } = plan;
  const list = (/** @type {string[]} */ texts) =>
    h(
      "ul",
      null,
      texts.map((text) => h("li", null, sentence(text))),
    );
  return [
    violations.length > 0 &&
      banner(
        "bad",
        h("b", null, `This plan breaks ${counted(violations.length, "rule")}`),
        list(violations.slice(0, MOST_LISTED)),
        violations.length > MOST_LISTED &&
          h("details", null, h("summary", null, "The others"), list(violations.slice(MOST_LISTED))),
      ),
    notices.length > 0 && banner("warn", notices.join(" ")),
  ];
}

/** @param {Gauge[]} gauges */
export const gaugeList = (gauges) =>
  gauges.map(({ name, text, share }) =>
    h(
      share > 1 ? ".gauge.over" : ".gauge",
      { style: { "--share": Math.min(1, share) } },
      h("span", null, name),
      h("span", null, text),
    ),
  );
