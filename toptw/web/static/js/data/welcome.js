/** The first screen of a project that has no data. */

import { get } from "../api.js";
import { h, icon, refill } from "../dom.js";
import { solve } from "../plan/solving.js";
import { change, guarded } from "../state.js";
import { dropZone, fileChooser, isMap, save, upload } from "./files.js";

const EXAMPLE_SECONDS = 5;

/** @returns {PageScreen} */
export function welcomeScreen() {
  const element = h(".page.welcome");
  const example = guarded(async () => {
    history.replaceState(null, "", "#plan");
    await change("POST", "example");
    await solve({ time_limit: EXAMPLE_SECONDS, keep: true });
  });
  async function refresh() {
    const data = /** @type {DataView} */ (await get("data"));
    const toData = () => history.replaceState(null, "", "#data");
    const take = (/** @type {File} */ file) => (toData(), upload(data, "instance", file));
    const tables = data.files.filter((name) => !isMap(name));
    refill(
      element,
      h("h1", null, "Plan the day's visits"),
      h(
        "p.lead",
        null,
        "Bring a table of your stops. toptw chooses which to visit, by whom and when, and says why it leaves the others out. Your data stays on this computer.",
      ),
      dropZone(
        h(
          ".card.drop",
          null,
          icon("upload"),
          h("h2", null, "Drop your stops here"),
          h(
            "p.soft",
            null,
            "A CSV file or an Excel workbook with a row for each place, and columns such as name, lat, lon, profit, service and hours. JSON works too.",
          ),
          fileChooser("Choose a file", "primary", take),
        ),
        take,
      ),
      tables.length > 0 &&
        h(
          "section.card",
          null,
          h("h2", null, "Or take the stops from a file in this folder"),
          h(
            ".row",
            null,
            tables.map((name) => h("button", { onclick: () => (toData(), save({ instance: name })) }, name)),
          ),
        ),
      h(
        "section.card.row",
        null,
        h(
          ".grows",
          null,
          h("h2", null, "No data at hand?"),
          h("p.soft", null, "Four vans have 48 jobs to choose from."),
        ),
        h("button", { onclick: example }, icon("play"), "Try the example"),
      ),
    );
  }
  return { element, refresh };
}
