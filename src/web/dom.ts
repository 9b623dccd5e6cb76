/** Builds elements, with all text kept as text. */

type Child = Node | string | false | undefined;

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function button(label: Child | Child[], onClick: () => void, className = ''): HTMLButtonElement {
  const made = element('button', className, ...[label].flat());
  made.type = 'button';
  made.addEventListener('click', onClick);
  return made;
}

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** Gives the class to these elements, and takes it from all others within `parent`. */
export function markOnly(parent: Element, className: string, ...marked: (Element | null | undefined)[]): void {
  for (const other of parent.querySelectorAll(`.${className}`)) other.classList.remove(className);
  for (const each of marked) each?.classList.add(className);
}
