// A notebook's page until its first view appears: fetch plotly.js early, and say so if the kernel never answers.
(() => {
  const CHECK_MILLISECONDS = 3000;
  const loading = document.getElementById("loading");
  window.stablevizLessons = document.currentScript.dataset.lessons;

  const plotly = Object.assign(document.createElement("script"), { src: document.currentScript.dataset.plotly });
  window.stablevizPlotly = new Promise((resolve, reject) => {
    plotly.onload = () => resolve(window.Plotly);
    plotly.onerror = () => reject(new Error("plotly.js could not be loaded"));
  });
  document.head.append(plotly);

  new MutationObserver((_, observer) => {
    if (!document.querySelector(".sv-app")) return;
    observer.disconnect();
    loading.remove();
  }).observe(document.body, { childList: true, subtree: true });

  function fail(reason) {
    loading.classList.add("svp-failed");
    loading.setAttribute("role", "alert");
    const reload = Object.assign(document.createElement("button"), { textContent: "Reload" });
    reload.onclick = () => location.reload();
    document.getElementById("loading_text").textContent = `${reason} Reloading keeps your settings.`;
    loading.append(reload);
  }

  async function watch() {
    const data = document.getElementById("jupyter-config-data");
    if (!data) return fail("The server could not start a kernel for this page.");
    const { baseUrl, kernelId } = JSON.parse(data.textContent);
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, CHECK_MILLISECONDS));
      if (!loading.isConnected) return;
      if (document.querySelector('[data-mime-type="application/vnd.jupyter.stderr"]')) {
        return fail("The notebook failed to run; the server's log says why.");
      }
      const reply = await fetch(`${baseUrl}api/kernels/${kernelId}`).catch(() => null);
      if (!reply?.ok) return fail(reply ? "This page's kernel has stopped." : "The connection to the server was lost.");
    }
  }
  document.addEventListener("DOMContentLoaded", watch);
})();
