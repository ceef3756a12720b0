/** What a person would see as a flaw in the chart. It runs in the page, on what is really drawn. */
export function findFlaws(world: Element): { flaws: string[]; cards: number; edges: number } {
  const flaws: string[] = [];
  const all = (selector: string) => [...world.querySelectorAll<HTMLElement>(selector)];
  const name = (element: HTMLElement) =>
    element.dataset.path ?? (element.textContent || element.className);
  const boxOf = (element: HTMLElement) => {
    const { offsetLeft: x, offsetTop: y, offsetWidth, offsetHeight } = element;
    return { name: name(element), x, y, right: x + offsetWidth, bottom: y + offsetHeight };
  };
  type Box = ReturnType<typeof boxOf>;
  const overlap = (a: Box, b: Box) =>
    a.x < b.right && b.x < a.right && a.y < b.bottom && b.y < a.bottom;
  const holds = (a: Box, b: Box) =>
    a.x <= b.x && a.y <= b.y && a.right >= b.right && a.bottom >= b.bottom;
  const inside = (box: Box, { x, y }: DOMPoint) =>
    x > box.x + 1 && x < box.right - 1 && y > box.y + 1 && y < box.bottom - 1;

  const [cards, labels, frames] = ['.card', '.label', '.frame'].map((kind) => all(kind).map(boxOf));
  const solids = [...cards, ...labels, ...all('.dot').map(boxOf)];
  solids.forEach((a, at) => {
    for (const b of solids.slice(at + 1))
      if (overlap(a, b)) flaws.push(`${a.name} is on ${b.name}`);
  });
  for (const frame of frames) {
    for (const other of [...solids, ...frames]) {
      if (overlap(frame, other) && !holds(frame, other) && !holds(other, frame)) {
        flaws.push(`${other.name} is on the border of a frame`);
      }
    }
  }

  for (const text of all('.label, .name, .kind, .line, .note, .counts, .picker')) {
    const range = document.createRange();
    range.selectNodeContents(text);
    const ink = range.getBoundingClientRect();
    const room = text.getBoundingClientRect();
    const card = (text.closest('.card') ?? text).getBoundingClientRect();
    const cut = ink.right > Math.min(room.right, card.right) + 0.01 || ink.bottom > card.bottom;
    if (cut) flaws.push(`"${text.textContent}" is clipped`);
  }

  const edges = [...world.querySelectorAll<SVGPathElement>('.edge path:first-child')];
  const crossings = new Map(labels.map((label) => [label, 0]));
  for (const edge of edges) {
    const length = edge.getTotalLength();
    const points = Array.from({ length: length / 6 + 1 }, (_, n) => edge.getPointAtLength(6 * n));
    const meets = (box: Box) => points.some((point) => inside(box, point));
    for (const card of cards.filter(meets)) flaws.push(`an edge passes through ${card.name}`);
    for (const label of labels.filter(meets)) crossings.set(label, crossings.get(label)! + 1);
    if (frames.some((frame) => meets(frame) && !points.every((point) => inside(frame, point)))) {
      flaws.push('an edge crosses the border of a frame');
    }
  }
  for (const [label, count] of crossings) {
    if (count > 1) flaws.push(`another edge passes through the label ${label.name}`);
  }
  return { flaws, cards: cards.length, edges: edges.length };
}
