/* The only writer of the Cytoscape graph. Elements never pass through Dash's props: resending
   them costs seconds on a large grid, and mixing the two ways leaves stale PMUs on screen. */
(function () {
  const pmu = (window.pmu = window.pmu || {});
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const LARGE = 1000; // buses; from here on, restyling every one is too slow to do on zoom
  const NEIGHBOURHOOD = 60; // buses
  const PADDING = 26;
  let cy = null;
  let geometry = null;
  let buses = [];
  let lines = new Map();
  let moved = false; // the user has chosen a viewport, so a resize must keep it
  let narrowed = null;
  let inspected = null;

  const lineKey = (a, b) => (Number(a) < Number(b) ? `${a}-${b}` : `${b}-${a}`);
  const isLarge = () => buses.length >= LARGE;

  function attach() {
    const found = document.getElementById("grid")?._cyreg?.cy;
    if (!found || found === cy) return Boolean(found);
    cy = found;
    // These listeners would copy every element, tap and pan back into Dash's state.
    cy.removeAllListeners();
    cy.on("tap", (event) => inspect(event.target.isNode?.() ? event.target.id() : null));
    cy.on("dragpan scrollzoom pinchzoom", () => (moved = true));
    cy.on("mouseover", "node", () => (cy.container().style.cursor = "pointer"));
    cy.on("mouseout", "node", () => (cy.container().style.cursor = ""));
    let settle = null;
    cy.on("viewport", () => {
      pmu.labels.draw();
      clearTimeout(settle);
      settle = setTimeout(rescale, 120);
    });
    new ResizeObserver(() => {
      cy.resize();
      if (!moved) fit();
    }).observe(cy.container().parentElement);
    pmu.labels.attach(cy);
    return true;
  }

  /* Buses keep a readable size on screen at any zoom, as far as their spacing allows. */
  function unitFor(bus) {
    const zoom = cy.zoom();
    const marked = bus.scratch("marks") || bus.hasClass("inspected");
    if (isLarge() && !marked && !narrowed) return 1.3;
    const spacing = 60 * zoom;
    const pixels = Math.min(20, Math.max(marked ? (isLarge() ? 4.5 : 7) : 5, 0.36 * spacing));
    return Number((pixels / zoom / 18).toPrecision(2));
  }

  function put(element, name, value) {
    if (element.data(name) !== value) element.data(name, value);
  }

  function rescale() {
    if (!buses.length) return;
    const hair = Number((Math.min(1.7, Math.max(0.9, 2.2 * cy.zoom())) / cy.zoom()).toPrecision(2));
    cy.batch(() => {
      (narrowed || buses).forEach((bus) => put(bus, "unit", unitFor(bus)));
      const edges = narrowed ? narrowed.connectedEdges() : cy.edges();
      edges.forEach((edge) => {
        const fixed = isLarge() && !narrowed && !edge.scratch("marks") && !edge.hasClass("overlay");
        put(edge, "unit", fixed ? 5 : hair);
      });
    });
    pmu.labels.draw();
  }

  function fit() {
    if (!buses.length || !cy.width()) return;
    const points = (narrowed || buses).map((bus) => bus.position());
    const span = (axis) =>
      points.reduce(
        ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
        [Infinity, -Infinity]
      );
    const [[left, right], [top, bottom]] = [span("x"), span("y")];
    const zoom = Math.min(
      (cy.width() - 2 * PADDING - 30) / Math.max(right - left, 1),
      (cy.height() - 2 * PADDING) / Math.max(bottom - top, 1),
      2.2
    );
    cy.minZoom(zoom / 3);
    cy.viewport({
      zoom,
      pan: {
        x: (cy.width() - 30 - zoom * (left + right)) / 2,
        y: (cy.height() - zoom * (top + bottom)) / 2,
      },
    });
    moved = false;
    rescale();
  }

  function load(next) {
    geometry = next;
    narrowed = null;
    document.body.dataset.narrowed = false;
    inspect(null);
    const ids = next.buses.map(String);
    const large = ids.length >= LARGE;
    const stars = new Set(next.stars);
    cy.batch(() => {
      cy.elements().remove();
      buses = cy
        .add(
          ids.map((id, at) => ({
            data: { id, colour: next.blank, unit: 1.3 },
            position: { x: next.x[at], y: next.y[at] },
            classes: stars.has(at) ? "star" : "",
          }))
        )
        .toArray();
      const edges = cy.add(
        next.lines.map(([a, b, transformer]) => ({
          data: { id: lineKey(a, b), source: String(a), target: String(b), unit: 5 },
          classes: transformer ? "transformer" : "",
        }))
      );
      lines = new Map(edges.map((edge) => [edge.id(), edge]));
    });
    Object.assign(cy.renderer(), { textureOnViewport: large });
    pmu.labels.use(buses);
    fit();
  }

  function byMember(groups, identify) {
    const marks = new Map();
    for (const [mark, members] of Object.entries(groups || {})) {
      for (const member of members) {
        const id = identify(member);
        marks.set(id, marks.has(id) ? `${marks.get(id)} ${mark}` : mark);
      }
    }
    return marks;
  }

  function remark(element, marks = "") {
    const before = element.scratch("marks") || "";
    if (before === marks) return;
    if (before) element.removeClass(before);
    if (marks) element.addClass(marks);
    element.scratch("marks", marks);
  }

  function repaint(paint) {
    const busMarks = byMember(paint.buses, String);
    const lineMarks = byMember(paint.lines, ([a, b]) => lineKey(a, b));
    cy.batch(() => {
      buses.forEach((bus, at) => {
        put(bus, "colour", paint.shades ? paint.palette[paint.shades[at]] : geometry.blank);
        remark(bus, busMarks.get(bus.id()));
      });
      lines.forEach((line, id) => remark(line, lineMarks.get(id)));
      cy.edges(".overlay").remove();
      for (const [mark, pairs] of Object.entries(paint.overlays || {})) {
        cy.add(
          pairs.map(([a, b], at) => ({
            data: { id: `${mark}:${at}`, source: String(a), target: String(b), unit: 1 },
            classes: `overlay ${mark}`,
          }))
        );
      }
    });
    pmu.labels.tag(paint.tags || {});
    rescale();
  }

  function inspect(id, { reveal = false } = {}) {
    if (!cy || (id === null && inspected === null)) return;
    cy.nodes(".inspected").removeClass("inspected");
    inspected = id;
    setProps("inspected-bus", { data: id === null ? null : Number(id) });
    if (id !== null) {
      const bus = cy.getElementById(id).addClass("inspected");
      if (reveal && narrowed && !narrowed.contains(bus)) narrow(null);
      if (reveal && cy.zoom() < 0.35) cy.zoom(0.7);
      const { x, y } = bus.renderedPosition();
      if (reveal && (x < 0 || y < 0 || x > cy.width() || y > cy.height() || isLarge())) {
        cy.center(bus);
        moved = true;
      }
    }
    rescale();
  }

  function narrow(id) {
    narrowed = null;
    if (id !== null) {
      narrowed = cy.getElementById(id);
      const enough = Math.min(NEIGHBOURHOOD, buses.length / 6);
      for (let size = 0; narrowed.length > size && narrowed.length < enough; ) {
        size = narrowed.length;
        narrowed = narrowed.union(narrowed.connectedEdges().not(".overlay").connectedNodes());
      }
    }
    cy.batch(() =>
      buses.forEach((bus) => bus.toggleClass("outside", Boolean(narrowed) && !narrowed.has(bus)))
    );
    document.body.dataset.narrowed = Boolean(narrowed);
    fit();
  }

  function search(text) {
    const wanted = text.trim().toLowerCase().replace(/^bus\s*(?=\d+$)/, "");
    if (!wanted || !geometry) return;
    const names = geometry.names.map((name) => name.toLowerCase());
    const at = [
      geometry.buses.findIndex((number) => String(number) === wanted),
      names.indexOf(wanted),
      /^\d+$/.test(wanted) ? -1 : names.findIndex((name) => name.includes(wanted)),
    ].find((found) => found >= 0);
    if (at === undefined) pmu.toast(`This grid has no bus numbered or named “${text.trim()}”.`);
    else inspect(String(geometry.buses[at]), { reveal: true });
  }

  let wanted = null;
  let painted = null;

  function catchUp() {
    if (!attach()) return void requestAnimationFrame(catchUp);
    const fresh = geometry?.reference !== wanted.geometry.reference;
    if (fresh) load(wanted.geometry);
    const paint = wanted.paint?.reference === geometry.reference ? wanted.paint : null;
    if (fresh || paint !== painted) repaint(paint || {});
    painted = paint;
  }

  pmu.grid = {
    inspect,
    narrow,
    search,
    fit,

    show(nextGeometry, paint) {
      if (!nextGeometry) return;
      wanted = { geometry: nextGeometry, paint };
      catchUp();
    },

    zoomBy(factor) {
      moved = true;
      const renderedPosition = { x: cy.width() / 2, y: cy.height() / 2 };
      cy.zoom({ level: cy.zoom() * factor, renderedPosition });
    },
  };

  document.addEventListener("keydown", (event) => {
    if (event.target.id === "bus-search" && event.key === "Enter") search(event.target.value);
    if (event.target.id !== "grid-frame") return;
    const [x, y] = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
      event.key
    ] || [0, 0];
    if (x || y) {
      event.preventDefault();
      moved = true;
      cy.panBy({ x: 60 * x, y: 60 * y });
    }
    if ("+=-".includes(event.key)) pmu.grid.zoomBy(event.key === "-" ? 1 / 1.4 : 1.4);
  });
})();
