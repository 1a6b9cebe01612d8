/* Light or dark: the system's choice until the user makes one. */
(function () {
  const pmu = (window.pmu = window.pmu || {});
  const KEY = "pmu-planner-theme";
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  let current = ["light", "dark"].find((name) => name === localStorage.getItem(KEY)) || system;
  document.documentElement.dataset.theme = current;

  pmu.theme = {
    get: () => current,
    flip() {
      current = current === "dark" ? "light" : "dark";
      localStorage.setItem(KEY, current);
      document.documentElement.dataset.theme = current;
      pmu.labels.draw();
      return current;
    },
  };
})();
