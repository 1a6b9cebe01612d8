/* Charts follow the size of their panel, also when a hidden view or tab comes into sight. */
(function () {
  const watched = new WeakSet();
  const observer = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      const plot = target.querySelector(".js-plotly-plot");
      if (plot?._fullLayout && contentRect.width) window.Plotly.Plots.resize(plot).catch(() => {});
    }
  });

  (window.pmu = window.pmu || {}).watchCharts = function () {
    for (const box of document.querySelectorAll(".chart")) {
      if (!watched.has(box)) observer.observe(box);
      watched.add(box);
    }
  };
})();
