// Light and dark. Figures arrive in the light colours, and are recoloured here.

const THEME_STORE = "stableviz-theme";

function channels(hex) {
  return [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16)).join(",");
}

function storedTheme(choice) {
  try {
    if (choice) localStorage.setItem(THEME_STORE, choice);
    return localStorage.getItem(THEME_STORE);
  } catch {
    return null; // storage can be forbidden, as in a sandboxed frame
  }
}

export class Theme {
  /** It follows the page around it. With the page to itself, the user can overrule that. */
  constructor(root, ownsPage, { palette, colours }, onChange) {
    Object.assign(this, { root, ownsPage, colours, onChange });
    this.partners = new Map(Object.entries(palette).flatMap(([light, dark]) => [[light, dark], [channels(light), channels(dark)]]));
    const linked = new URLSearchParams(location.search).get("theme");
    if (ownsPage) this.chosen = ["light", "dark"].includes(linked) ? linked : storedTheme();
    this.system = matchMedia("(prefers-color-scheme: dark)");
    this.system.onchange = () => this.refresh();
    this.observer = new MutationObserver(() => this.refresh());
    this.observer.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
    this.refresh();
  }

  toggle() {
    this.chosen = this.dark ? "light" : "dark";
    storedTheme(this.chosen);
    this.refresh();
  }

  refresh() {
    const { jpThemeLight } = document.body.dataset;
    const followed = jpThemeLight ? jpThemeLight === "false" : this.ownsPage && this.system.matches;
    const dark = this.chosen ? this.chosen === "dark" : followed;
    if (dark === this.dark) return;
    this.dark = dark;
    this.root.dataset.theme = dark ? "dark" : "light";
    for (const [name, colour] of Object.entries(this.colours)) this.root.style.setProperty(`--sv-${name}`, this.recolour(colour));
    if (this.ownsPage) document.body.style.background = this.recolour(this.colours.paper);
    this.onChange();
  }

  /** A copy of a colour, or of a whole figure, in the current theme. Plotly writes into what it is given. */
  recolour(value) {
    if (typeof value === "string") {
      if (!this.dark || !/^(#|rgba\()/.test(value)) return value;
      return value.replace(/#\w{6}|\d+,\d+,\d+/, (light) => this.partners.get(light) ?? light);
    }
    if (Array.isArray(value)) return value.map((item) => this.recolour(item));
    if (value === null || typeof value !== "object") return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.recolour(item)]));
  }

  close() {
    this.system.onchange = null;
    this.observer.disconnect();
  }
}
