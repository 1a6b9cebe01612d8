/* Charts follow the size of their panel and of the page's text, which grows on a projector. */
(function () {
  const watched = new WeakSet();
  const observer = new ResizeObserver((entries) => {
    for (const { target, contentRect } of entries) {
      const plot = target.querySelector(".js-plotly-plot");
      if (plot?._fullLayout && contentRect.width) window.Plotly.Plots.resize(plot).catch(() => {});
    }
  });

  const span = (props) => ({ namespace: "dash_html_components", type: "Span", props });

  function keyEntry({ name, type, mode, fillcolor, marker, line }) {
    const area = fillcolor || (type === "bar" && marker.color);
    const kind = area ? "area" : mode === "markers" ? "ring" : line.dash || "solid";
    const style = { color: area || line?.color || marker.color };
    return span({ children: [span({ className: `swatch ${kind}`, style }), name] });
  }

  (window.pmu = window.pmu || {}).charts = {
    watch() {
      for (const box of document.querySelectorAll(".chart > .plot")) {
        if (!watched.has(box)) observer.observe(box);
        watched.add(box);
      }
    },

    sized(figure) {
      const size = 0.72 * parseFloat(getComputedStyle(document.documentElement).fontSize);
      return { ...figure, layout: { ...figure.layout, font: { ...figure.layout.font, size } } };
    },

    /* Plotly's own legend wraps into wide columns, and leaves a small panel no room for the plot. */
    withKey(figure) {
      const named = figure.layout.showlegend ? figure.data.filter((t) => t.showlegend !== false) : [];
      const sized = pmu.charts.sized(figure);
      return [{ ...sized, layout: { ...sized.layout, showlegend: false } }, named.map(keyEntry)];
    },
  };
})();
