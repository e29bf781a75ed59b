// The browser's address. Only the first dashboard on a Voilà page has it; a notebook's is left alone.

const HOST_KEYS = ["token", "theme"];

export function claimPage(root) {
  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent || "{}");
  const underVoila = config.frontend === "voila" || "voila" in document.body.dataset;
  if (!underVoila || document.body.classList.contains("svp-lesson") || window.stablevizPageOwner) return false;
  window.stablevizPageOwner = root;
  return true;
}

export function releasePage(root) {
  if (window.stablevizPageOwner === root) window.stablevizPageOwner = undefined;
}

export function writeAddress(query) {
  const kept = new URLSearchParams([...new URLSearchParams(location.search)].filter(([key]) => HOST_KEYS.includes(key)));
  const search = `?${[query, kept.toString()].filter(Boolean).join("&")}`;
  if (search !== location.search) history.replaceState(history.state, "", search + location.hash);
}
