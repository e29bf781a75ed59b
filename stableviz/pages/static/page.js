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
  if (token !== null && window === top) {
    address.searchParams.delete("token");
    history.replaceState(null, "", address);
  } else if (token !== null) {
    addEventListener("click", ({ target }) => {
      const link = target.closest("a[href^='/']");
      if (link?.origin === location.origin) link.search = new URLSearchParams({ token });
    });
  }
})();
