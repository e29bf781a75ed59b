// The browser's address, for an app that has the page to itself.

const HOST_KEYS = ["token", "theme"];

/** A `move` of the user's becomes an entry in the history, so that Back undoes it. */
export function writeAddress(query, move) {
  const kept = new URLSearchParams([...new URLSearchParams(location.search)].filter(([key]) => HOST_KEYS.includes(key)));
  const search = `?${[query, kept.toString()].filter(Boolean).join("&")}`;
  if (search !== location.search) history[move ? "pushState" : "replaceState"](history.state, "", search + location.hash);
}
