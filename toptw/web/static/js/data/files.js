/** Uploading files, and saying what each is for. */

import { Refused } from "../api.js";
import { toast } from "../dialogs.js";
import { h, icon, select } from "../dom.js";
import { change, guarded, state } from "../state.js";

const ROLES = [
  ["instance", "Stops", "A newer export keeps your answers, pins and bans."],
  ["fleet", "Vehicles", "A table with shifts, breaks, capacities and skills."],
  ["matrix", "Travel times", "A table of minutes, or a routing service's saved reply."],
  ["roads", "Street map", "An OpenStreetMap extract (.osm.pbf) gives road times and streets."],
];
const RARER_ROLES = [
  ["shipments", "Shipments", "Pickups with their deliveries."],
  ["distances", "Distances", "A second matrix, of kilometres."],
  ["traffic", "Traffic", "The periods in which driving is slower."],
];

export const isMap = (/** @type {string} */ name) => /\.(pbf|osm|osm\.gz|osm\.bz2)$/i.test(name);

export const save = guarded((/** @type {Record<string, any>} */ keys) => change("PATCH", "data", keys));

export const upload = guarded(
  async (/** @type {DataView} */ data, /** @type {string} */ role, /** @type {File} */ file) => {
    if (file.size > data.most_bytes)
      throw new Refused(413, `${file.name} is over the limit of ${data.most_bytes / 2 ** 20} MB.`);
    toast(
      role === "roads"
        ? `Reading ${file.name}. A large map takes some minutes, once.`
        : `Reading ${file.name}…`,
    );
    document.body.setAttribute("aria-busy", "true");
    try {
      await change(
        "PUT",
        `files/${encodeURIComponent(file.name)}?role=${role}&revision=${state.revision}`,
        file,
      );
      toast(`${file.name} is in the project.`);
    } finally {
      document.body.removeAttribute("aria-busy");
    }
  },
);

/** @param {string} text @param {string} kind a class @param {(file: File) => void} take @param {string} [label] */
export function fileChooser(text, kind, take, label = text) {
  const input = h("input.unseen", {
    type: "file",
    "aria-label": label,
    onchange: () => input.files[0] && take(input.files[0]),
  });
  return h(`label.button.${kind}`, null, input, icon("upload"), text);
}

/** @param {HTMLElement} element @param {(file: File) => void} take */
export function dropZone(element, take) {
  element.addEventListener("dragover", (event) => (event.preventDefault(), element.classList.add("over")));
  element.addEventListener("dragleave", () => element.classList.remove("over"));
  element.addEventListener("drop", (event) => {
    event.preventDefault();
    element.classList.remove("over");
    if (event.dataTransfer?.files[0]) take(event.dataTransfer.files[0]);
  });
  return element;
}

/** @param {DataView} data */
export function files(data) {
  const cards = (/** @type {string[][]} */ roles) =>
    h(
      ".files",
      null,
      roles.map((role) => card(data, role)),
    );
  const open = RARER_ROLES.some(([role]) => data.settings[role]);
  return [
    cards(ROLES),
    h("details", { open }, h("summary", null, "Shipments, distances and traffic"), cards(RARER_ROLES)),
  ];
}

/** @param {DataView} data @param {string[]} role */
function card(data, [role, title, hint]) {
  const chosen = String(data.settings[role] ?? "");
  const take = (/** @type {File} */ file) => upload(data, role, file);
  const fitting = data.files.filter((name) => isMap(name) === (role === "roads"));
  const names = [...new Set([...(role === "instance" ? [] : [""]), chosen, ...fitting])];
  const onchange = (/** @type {any} */ event) => save({ [role]: event.target.value || null });
  const choice = select(
    names.map((name) => [name, name || "None"]),
    chosen,
    { "aria-label": title, onchange, "data-key": role },
  );
  const chooser = fileChooser(
    chosen ? "Upload a newer one" : "Upload",
    "",
    take,
    `Upload ${title.toLowerCase()}`,
  );
  return dropZone(
    h(".card", null, h("h2", null, title), h("p.soft.grows", null, hint), choice, chooser),
    take,
  );
}
