/* Plotly drops a rotation when the figure changes under the pointer, so a growing front is held
   back while the pointer is down, and drawn from the user's own camera on release. */
(function () {
  const pmu = (window.pmu = window.pmu || {});
  let holding = false;
  let waiting = null;

  function themed(scene) {
    const look = getComputedStyle(document.documentElement);
    const [color, gridcolor, backgroundcolor, ink] = ["muted", "line", "raised", "ink"].map(
      (name) => look.getPropertyValue(`--${name}`)
    );
    const next = structuredClone(scene);
    for (const axis of [next.xaxis, next.yaxis, next.zaxis]) {
      Object.assign(axis, { color, gridcolor, backgroundcolor });
    }
    for (const note of next.annotations)
      Object.assign(note, {
        bgcolor: backgroundcolor,
        opacity: 0.92,
        font: { ...note.font, color: ink },
      });
    return next;
  }

  function fromSameCamera(layout) {
    const scene = document.querySelector("#front .js-plotly-plot")?._fullLayout?.scene?._scene;
    return {
      ...layout,
      scene: { ...themed(layout.scene), ...(scene && { camera: scene.getCamera() }) },
    };
  }

  const select = (plan) => plan && pmu.study.set({ plan }, { glance: true });
  const draw = (figure) =>
    pmu.charts.draw("front", figure, { adjust: fromSameCamera, onClick: select });

  function release() {
    if (!holding) return;
    // A short wait lets Plotly finish the click or the rotation first.
    setTimeout(() => {
      holding = false;
      if (waiting) draw(waiting);
      waiting = null;
    }, 60);
  }

  document.addEventListener(
    "pointerdown",
    (e) => (holding = Boolean(e.target.closest("#front"))),
    true
  );
  for (const name of ["pointerup", "pointercancel"]) window.addEventListener(name, release, true);

  pmu.front = {
    select,

    offer(figure) {
      if (figure && holding) waiting = figure;
      else if (figure) draw(figure);
    },
  };
})();
