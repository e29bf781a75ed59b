// Every page: follow the system's light or dark scheme, unless the address has theme=light or theme=dark.
(() => {
  const address = new URL(location);
  const forced = address.searchParams.get("theme");
  const system = matchMedia("(prefers-color-scheme: dark)");

  function applyTheme() {
    const dark = forced === "dark" || (forced !== "light" && system.matches);
    document.getElementById("svp-dark").media = dark ? "all" : "not all";
    document.documentElement.style.colorScheme = dark ? "dark" : "light";
    document.body.dataset.jpThemeLight = String(!dark);
  }
  applyTheme();
  system.addEventListener("change", applyTheme);

  // A cookie holds the login from here on. The token should not show on a projector or travel with a copied link.
  if (address.searchParams.has("token")) {
    address.searchParams.delete("token");
    history.replaceState(null, "", address);
  }
})();
