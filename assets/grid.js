/* The only writer of the Cytoscape graph. Elements never pass through Dash's props: resending
   them costs seconds on a large grid, and mixing the two ways leaves stale PMUs on screen. */
(function () {
  const pmu = (window.pmu = window.pmu || {});
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const LARGE = 1000; // buses; from here on, restyling every one is too slow to do on zoom
  const NEIGHBOURHOOD = 60; // buses
  const PADDING = 26;
  const BUTTONS = 30; // the width kept free for the zoom buttons
  const SPACING = 60; // between neighbouring buses, as the server lays them out
  const BUS_SIZE = 18; // as in dashboard/figures/marks.py
  let cy = null;
  let geometry = null;
  let buses = [];
  let lines = new Map();
  let moved = false; // the user has chosen a viewport, so a resize must keep it
  let narrowed = null;
  let inspected = null;

  const lineKey = (a, b) => (Number(a) < Number(b) ? `${a}-${b}` : `${b}-${a}`);
  const isLarge = () => geometry.buses.length >= LARGE;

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

  /* Buses and lines keep a readable size on screen at any zoom, as far as their spacing allows.
     On a large grid the sizes move in coarse steps, because each step restyles all in sight. */
  function units(zoom) {
    const steps = isLarge() ? 1 : 6;
    const stepped = 2 ** (Math.round(steps * Math.log2(zoom)) / steps);
    const clamp = (low, value, high) => Math.min(high, Math.max(low, value));
    const size = (least) => clamp(least, 0.36 * SPACING * stepped, 20) / stepped / BUS_SIZE;
    const smallest = geometry.buses.length > 4 * LARGE ? 0.7 : 1;
    return {
      bus: size(isLarge() ? 3.6 * smallest : 5),
      marked: size(isLarge() ? 6.5 * smallest : 7),
      line: clamp(isLarge() ? 0.7 : 0.9, 2.2 * stepped, 1.7) / stepped,
    };
  }

  function put(element, name, value) {
    if (element.data(name) !== value) element.data(name, value);
  }

  function rescale() {
    if (!buses.length) return;
    const unit = units(cy.zoom());
    const { x1, x2, y1, y2, w, h } = cy.extent();
    const inSight = (one, other) =>
      !isLarge() ||
      (Math.max(one.x, other.x) > x1 - w / 2 &&
        Math.min(one.x, other.x) < x2 + w / 2 &&
        Math.max(one.y, other.y) > y1 - h / 2 &&
        Math.min(one.y, other.y) < y2 + h / 2);
    cy.batch(() => {
      for (const bus of narrowed || buses) {
        const marked = bus.scratch("marks") || bus.hasClass("inspected");
        if (inSight(bus.position(), bus.position())) put(bus, "unit", marked ? unit.marked : unit.bus);
      }
      for (const line of narrowed ? narrowed.connectedEdges() : cy.edges()) {
        if (inSight(line.source().position(), line.target().position())) put(line, "unit", unit.line);
      }
    });
    pmu.labels.draw();
  }

  function viewportFor(points) {
    const span = (axis) =>
      points.reduce(
        ([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])],
        [Infinity, -Infinity]
      );
    const [[left, right], [top, bottom]] = [span("x"), span("y")];
    const [width, height] = [cy.width() - BUTTONS, cy.height()];
    const zoom = Math.min(
      Math.max(width - 2 * PADDING, 1) / Math.max(right - left, 1),
      Math.max(height - 2 * PADDING, 1) / Math.max(bottom - top, 1),
      2.2
    );
    const pan = { x: (width - zoom * (left + right)) / 2, y: (height - zoom * (top + bottom)) / 2 };
    return { zoom, pan };
  }

  function fit() {
    if (!buses.length) return;
    const viewport = viewportFor((narrowed || buses).map((bus) => bus.position()));
    cy.minZoom(viewport.zoom / 3);
    cy.viewport(viewport);
    moved = false;
    rescale();
  }

  function load(next) {
    geometry = next;
    narrowed = null;
    document.body.dataset.narrowed = false;
    inspect(null);
    const ids = next.buses.map(String);
    const points = next.x.map((x, at) => ({ x, y: next.y[at] }));
    const unit = units(viewportFor(points).zoom);
    const stars = new Set(next.stars);
    cy.batch(() => {
      cy.elements().remove();
      buses = cy
        .add(
          ids.map((id, at) => ({
            data: { id, colour: next.blank, unit: unit.bus },
            position: points[at],
            classes: stars.has(at) ? "star" : "",
          }))
        )
        .toArray();
      const edges = cy.add(
        next.lines.map(([a, b, transformer]) => ({
          data: { id: lineKey(a, b), source: String(a), target: String(b), unit: unit.line },
          classes: transformer ? "transformer" : "",
        }))
      );
      lines = new Map(edges.map((edge) => [edge.id(), edge]));
    });
    Object.assign(cy.renderer(), { textureOnViewport: isLarge() });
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
            data: { id: `${mark}:${at}`, source: String(a), target: String(b), unit: units(cy.zoom()).line },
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
