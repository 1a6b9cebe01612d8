/* Turns the study into the request of each job channel, and outcomes into status displays. */
(function () {
  const pmu = (window.pmu = window.pmu || {});
  const sent = {};
  const shown = {};
  let drawn = null;
  let cardOpen = false;
  let latest = null; // the method's placement on screen
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  function build(task, state) {
    const { options, tasks } = pmu.study.schema();
    const wanted = (name) => name in options && !tasks[task].leave_out.includes(name);
    const settings = Object.entries(state).filter(([name]) => wanted(name));
    return {
      task,
      grid: state.grid,
      method: tasks[task].uses_method ? state.method : pmu.study.schema().start.method,
      settings: Object.fromEntries(settings.sort()),
    };
  }

  function send(channel, request) {
    const text = JSON.stringify(request);
    if ((sent[channel] || "null") === text) return;
    sent[channel] = text;
    setProps(`${channel}-request`, { data: request });
  }

  /* A hidden view starts nothing, and its job is stopped once the study has moved on. */
  function offer(channel, request, visible) {
    if (visible || JSON.stringify(request) !== sent[channel]) send(channel, visible ? request : null);
  }

  /* A follow-up is about the PMUs on screen: the user's own, or else the method's. */
  function followUp(task, state, placed) {
    const request = build(task, state);
    if (state.pmus) return request;
    if (!placed || JSON.stringify(placed.request) !== sent.place) return null;
    return { ...request, settings: { ...request.settings, ...placed.settings } };
  }

  pmu.requests = {
    send,
    simulate: () => send("simulate", followUp("simulate", pmu.study.get(), latest)),

    update(state, placed) {
      latest = placed;
      for (const view of pmu.study.schema().views) {
        offer(view, build(view, state), state.view === view);
      }
      const asked = state.pmus || state.failed_pmus || state.failed_lines;
      offer("whatif", asked ? followUp("whatif", state, placed) : null, state.view === "place");
    },

    /* Pass an outcome on once the browser has drawn the current frame. */
    afterPaint(store, outcome) {
      if (outcome === drawn) return;
      drawn = outcome;
      requestAnimationFrame(() => setTimeout(() => setProps(store, { data: outcome })));
    },

    /* What the bus card needs; with no bus tapped, the server is left in peace. */
    card(bus, state, channels, outcomes) {
      const wasOpen = cardOpen;
      cardOpen = bus !== null && bus !== undefined;
      if (!cardOpen) return wasOpen ? null : window.dash_clientside.no_update;
      return { bus, state, shown: Object.fromEntries(channels.map((name, at) => [name, outcomes[at]])) };
    },

    /* The `shown` store changes only with a new result, so progress ticks redraw nothing. */
    status(channel, outcome) {
      if (!pmu.study.schema()) return window.dash_clientside.no_update;
      const { state = "idle", message = "", fraction = null, result = null } = outcome || {};
      setProps(`${channel}-status`, {
        className: `status ${state} ${outcome?.retry ? "retry" : ""} ${fraction === null ? "" : "measured"}`,
        style: { "--done": `${Math.round(100 * (fraction ?? 0.3))}%` },
      });
      setProps(`${channel}-message`, { children: message });
      document.body.dataset[channel] = result ? "fresh" : state === "idle" ? "idle" : "stale";
      const identity = result && JSON.stringify([result, outcome.request]);
      // A view keeps its last result, dimmed; a follow-up must never show another study's.
      const outdated = !result && !pmu.study.schema().views.includes(channel) && (channel !== "whatif" || state !== "running");
      if (identity && identity !== shown[channel]) {
        shown[channel] = identity;
        return outcome;
      }
      if (outdated && shown[channel]) {
        shown[channel] = null;
        return null;
      }
      return window.dash_clientside.no_update;
    },
  };
})();
