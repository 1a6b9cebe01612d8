/* One tooltip for every element with `data-tip`, on hover and on keyboard focus. */
(function () {
  let tip = null;
  let timer = null;

  function hide() {
    clearTimeout(timer);
    if (tip) tip.hidden = true;
  }

  function show(anchor) {
    if (!anchor.isConnected) return;
    if (!tip) {
      tip = Object.assign(document.createElement("div"), { className: "tooltip", role: "tooltip" });
      document.body.append(tip);
    }
    tip.textContent = anchor.dataset.tip;
    tip.hidden = false;
    const box = anchor.getBoundingClientRect();
    const below = box.bottom + 6;
    const top = below + tip.offsetHeight > innerHeight ? box.top - tip.offsetHeight - 6 : below;
    tip.style.top = `${top}px`;
    tip.style.left = `${Math.max(8, Math.min(box.left, innerWidth - tip.offsetWidth - 8))}px`;
  }

  function consider(event) {
    hide();
    const anchor = event.target.closest?.("[data-tip]");
    if (event.type === "focusin" && !event.target.matches(":focus-visible")) return;
    if (anchor) timer = setTimeout(() => show(anchor), 350);
  }

  for (const name of ["mouseover", "focusin"]) document.addEventListener(name, consider);
  for (const name of ["pointerdown", "keydown", "focusout"]) document.addEventListener(name, hide);
})();
