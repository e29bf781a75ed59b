// A term shows its definition while it is pointed at, and after a tap or a press of Tab has given it the focus.

const DEFINITION_MARGIN_PX = 8;

export function offerDefinitions() {
  const box = Object.assign(document.createElement("div"), { id: "svp-definition", role: "tooltip", hidden: true });
  let shown;

  function show(term) {
    if (term === shown) return;
    shown?.removeAttribute("aria-describedby");
    shown = term;
    box.hidden = !term;
    if (!term) return;
    term.setAttribute("aria-describedby", box.id);
    box.textContent = term.dataset.means;
    const { left, top, bottom } = [...term.getClientRects()].at(-1);
    const room = document.documentElement.clientWidth - box.offsetWidth - DEFINITION_MARGIN_PX;
    const fitsBelow = bottom + box.offsetHeight + DEFINITION_MARGIN_PX <= innerHeight;
    Object.assign(box.style, { left: `${Math.max(DEFINITION_MARGIN_PX, Math.min(left, room))}px`, top: `${(fitsBelow ? bottom : top - box.offsetHeight) + scrollY}px` });
  }

  const follow = ({ target }) => box.contains(target) || show(target.closest?.(".svp-term"));
  for (const type of ["pointerover", "focusin", "click"]) document.addEventListener(type, follow);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && show(null));
  document.body.append(box);
}
