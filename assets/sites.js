/* Carries an edit in the site table into the study. */
(function () {
  const pmu = (window.pmu = window.pmu || {});
  const ROLES = { existing: "existing", required: "require", forbidden: "forbid" };
  const LISTS = { ...ROLES, critical: "critical" };
  const MAPS = { cost: "costs", weight: "weights", substation: "substations" };

  function listed(name, bus, present) {
    const others = pmu.study.items(name).filter((item) => item !== bus);
    return (present ? [...others, bus] : others).join(",");
  }

  function mapped(name, bus, value) {
    const text = (pmu.study.get()[name] || "").replace(/\s*=\s*/g, "=");
    const entries = text.split(name === "substations" ? /\s*[,;]\s*/ : /[,;\s]+/);
    const others = entries.filter((entry) => entry && !entry.startsWith(`${bus}=`));
    const plain = value === null || value === "" || value === 1;
    return (plain ? others : [...others, `${bus}=${String(value).replace(/[,;]/g, " ")}`]).join(
      ","
    );
  }

  pmu.editSites = function (edits) {
    for (const { colId, value, oldValue, data } of edits || []) {
      const bus = String(data.bus);
      if (typeof value === "number" && value < 0) {
        pmu.toast(`A ${colId} cannot be negative, so bus ${bus} keeps its value.`);
        const row = { ...data, [colId]: oldValue };
        window.dash_ag_grid.getApi("site-grid").applyTransaction({ update: [row] });
        continue;
      }
      if (colId in MAPS) {
        pmu.study.set({ [MAPS[colId]]: mapped(MAPS[colId], bus, value) });
        continue;
      }
      const changes = { [LISTS[colId]]: listed(LISTS[colId], bus, value) };
      if (value && colId in ROLES) {
        // A bus has one role at most.
        const rivals = Object.keys(ROLES).filter((column) => column !== colId);
        for (const column of rivals) changes[ROLES[column]] = listed(ROLES[column], bus, false);
        const row = { ...data, ...Object.fromEntries(rivals.map((column) => [column, false])) };
        window.dash_ag_grid.getApi("site-grid").applyTransaction({ update: [row] });
      }
      pmu.study.set(changes);
    }
  };
})();
