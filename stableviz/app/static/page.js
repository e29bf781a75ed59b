// The browser's address, for an app that has the page to itself.

const HOST_KEYS = ["token", "theme"];

export function writeAddress(query) {
  const kept = new URLSearchParams([...new URLSearchParams(location.search)].filter(([key]) => HOST_KEYS.includes(key)));
  const search = `?${[query, kept.toString()].filter(Boolean).join("&")}`;
  if (search !== location.search) history.replaceState(history.state, "", search + location.hash);
}
