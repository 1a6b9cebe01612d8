/* Charts follow the size of their panel and of the page's text, which grows on a projector. */
(function () {
  const watched = new WeakSet();
  const observer = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      const plot = target.querySelector(".js-plotly-plot");
      if (plot?._fullLayout && contentRect.width) window.Plotly.Plots.resize(plot).catch(() => {});
    }
  });

  (window.pmu = window.pmu || {}).charts = {
    watch() {
      for (const box of document.querySelectorAll(".chart")) {
        if (!watched.has(box)) observer.observe(box);
        watched.add(box);
      }
    },

    sized(figure) {
      const size = 0.72 * parseFloat(getComputedStyle(document.documentElement).fontSize);
      return { ...figure, layout: { ...figure.layout, font: { ...figure.layout.font, size } } };
    },
  };
})();
