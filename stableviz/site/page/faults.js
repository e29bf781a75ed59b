// Says in plain words why the figures cannot come to life. Only the first fault is shown.
window.showSiteFault = (text, mayRetry = true) => {
  const box = document.getElementById("svp-python");
  if (box.role === "alert") return;
  const retry = Object.assign(document.createElement("button"), { textContent: "Reload", onclick: () => location.reload() });
  Object.assign(box, { role: "alert", hidden: false }).replaceChildren(text, mayRetry ? retry : "");
};

if (location.protocol === "file:") {
  window.showSiteFault(
    "The figures cannot run from a file: this site needs a web server. In its folder, run “python -m http.server”, and open the address that it prints.",
    false,
  );
} else if (!window.WebAssembly || !window.Worker || !window.DecompressionStream) {
  window.showSiteFault("The figures cannot move, because this browser has no WebAssembly or is too old. Please try a current one.", false);
}
addEventListener("load", () => {
  if (!window.siteStarted) window.showSiteFault("A part of this page could not be downloaded. Check your connection, and reload.");
});
