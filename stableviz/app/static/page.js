// The browser's address, for an app that has the page to itself.

const HOST_KEYS = ["token", "theme"];

/** The address, followed by moves that Python has not answered yet. docs/reference/links.md has the format. */
export function withMoves(address, moves) {
  let later = [];
  for (const { name, value } of moves) {
    if (name === "link") [address, later] = [value.replace(/^\?/, ""), []];
    else later.splice(later.at(-1)?.[0] === name ? -1 : later.length, 1, [name, value]);
  }
  return later.length ? `${address}&then=1&${new URLSearchParams(later)}` : address;
}

/** A `move` of the user's becomes an entry in the history, so that Back undoes it. */
export function writeAddress(query, move) {
  const kept = new URLSearchParams([...new URLSearchParams(location.search)].filter(([key]) => HOST_KEYS.includes(key)));
  const search = `?${[query, kept.toString()].filter(Boolean).join("&")}`;
  if (search !== location.search) history[move ? "pushState" : "replaceState"](history.state, "", search + location.hash);
}
