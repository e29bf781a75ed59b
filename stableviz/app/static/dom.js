// Building elements. Text never goes through innerHTML, so nothing in a link can become markup.

const FOCUSABLE = ["a", "button", "input", "select", "summary", "textarea"];

/** h("button.sv-tab", { title, onclick }, ...children) */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  // Otherwise JupyterLab takes the arrow keys, and letters run its cell commands.
  if (FOCUSABLE.includes(tag)) element.setAttribute("data-lm-suppress-shortcuts", "true");
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

const MARKUP = /(<\/?(?:sub|sup|i|b)>)/;

/** Text in which only <sub>, <sup>, <i> and <b> are markup. */
export function rich(text) {
  const open = [h("span")];
  String(text).split(MARKUP).forEach((piece, place) => {
    if (place % 2 === 0) open.at(-1).append(piece);
    else if (piece[1] !== "/") open.push(open.at(-1).appendChild(h(piece.slice(1, -1))));
    else if (open.length > 1) open.pop();
  });
  return open[0];
}

export function plain(text) {
  return rich(text).textContent;
}

/** Makes `children` the children of `parent`, moving as few as possible: a moved element loses focus. */
export function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, place) => {
    if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place] ?? null);
  });
}

/** Sets only the properties that differ. Even a write of the same value can cost a layout and a paint. */
export function amend(element, properties) {
  for (const [name, value] of Object.entries(properties)) if (String(element[name]) !== String(value)) element[name] = value;
}

export const MOVE_KEYS = /^(Arrow|Page|Home|End)/;
