// The tabs, in captioned groups.
import { h } from "./dom.js";

/** One element for each group of `views`, holding those of `tabs` that belong to it. */
export function groupTabs(views, tabs) {
  const captions = [...new Set(views.map(({ group }) => group))];
  return captions.map((caption) => {
    const members = tabs.filter((_, place) => views[place].group === caption);
    return h("div.sv-tab-group", { role: "presentation", "data-caption": captions.length > 1 && caption }, members);
  });
}
