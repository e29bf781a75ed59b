// Every page: follow the system's light or dark scheme, unless the address has theme=light or theme=dark.
(() => {
  const address = new URL(location);
  const forced = address.searchParams.get("theme");
  const system = matchMedia("(prefers-color-scheme: dark)");

  function applyTheme() {
    const dark = forced === "dark" || (forced !== "light" && system.matches);
    document.documentElement.style.colorScheme = dark ? "dark" : "light";
    document.body.dataset.jpThemeLight = String(!dark);
  }
  applyTheme();
  system.addEventListener("change", applyTheme);

  // A cookie holds the login from here on. The token should not show on a projector or travel with a copied link.
  // A frame shows no address and may be denied cookies, so there the token stays, and follows the page's own links.
  const token = address.searchParams.get("token");
  const carried = { ...(["light", "dark"].includes(forced) && { theme: forced }), ...(token !== null && window !== top && { token }) };
  if (token !== null && window === top) {
    address.searchParams.delete("token");
    history.replaceState(null, "", address);
  }

  // A chosen theme follows the page's own links too. The app adds links of its own, so the page is watched.
  function carry() {
    for (const link of document.querySelectorAll("a[href]:not([href^='#'])")) {
      const query = new URLSearchParams(link.search);
      const missing = link.origin === location.origin ? Object.entries(carried).filter(([key]) => !query.has(key)) : [];
      if (missing.length) link.search = new URLSearchParams([...query, ...missing]);
    }
  }
  if (Object.keys(carried).length) new MutationObserver(carry).observe(document.body, { childList: true, subtree: true });
})();
