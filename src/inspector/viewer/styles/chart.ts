import { HEAD_HEIGHT, ITEMS_HEIGHT, NAME_FONT, NOTE_HEIGHT, SMALL_FONT } from '../chart/measure.js';

export const CHART = /* css */ `
.chart { grid-area: chart; position: relative; min-width: 0; min-height: 0; background: var(--ground); }
.viewport {
  position: absolute; inset: 0; overflow: clip; outline: none;
  cursor: grab; touch-action: none; user-select: none; -webkit-user-select: none;
}
.viewport:active { cursor: grabbing; }
.world { position: absolute; transform-origin: 0 0; }
.world > * { position: absolute; }
.world > svg { overflow: visible; pointer-events: none; }

.edge { color: var(--wire); fill: none; stroke: currentColor; stroke-width: 1.25; }
.edge .arrowhead { fill: currentColor; stroke: none; }
.edge.dashed { stroke-dasharray: 4 3; }
.edge.taken { color: var(--accent); stroke-width: 2.25; }
.edge.dashed.taken { color: light-dark(#b26a00, #f2b553); }
.label {
  font: ${SMALL_FONT}; line-height: 16px; padding: 0 6px; text-align: center; color: var(--soft);
  border: 1px solid var(--rule); border-radius: 9px; background: var(--raised);
}
.label.taken { color: var(--ink); border-color: var(--soft); }
.label, .name, .line, .note { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.dot { color: var(--wire); background: currentColor; border-radius: 50%; }
.dot.taken { color: var(--accent); }
.dot.end { padding: 2px; border: 2px solid; background-clip: content-box; }
.dot.choice { border-radius: 0; clip-path: polygon(50% 0, 100% 50%, 50% 100%, 0 50%); }

.frame, .card { border-radius: 8px; box-shadow: inset 0 0 0 1px var(--edge); }
.frame { border-radius: 10px; background: light-dark(#ffffff90, #ffffff05); }
.card { overflow: hidden; background: var(--raised); }
.card.idle, .frame.idle { --edge: light-dark(#d3d8e0, #353c49); }
.card.busy, .card.hold, .card.warn, .card.bad { background: var(--tint); }
.card.busy:not(.head), .card.hold:not(.head), .card.bad:not(.head) {
  box-shadow: inset 0 0 0 2px var(--tone);
}
.card.head { border-radius: 10px 10px 0 0; }
.card.selected:not(.head), .frame.selected { outline: 2px solid var(--ink); outline-offset: 2px; }
.face {
  display: grid; grid-template-columns: 16px minmax(0, 1fr); gap: 0 9px; align-content: center; align-items: center;
  width: 100%; height: ${HEAD_HEIGHT}px; padding: 0 28px 0 11px; text-align: left; outline: none;
}
.face::after { content: ''; position: absolute; inset: 0; border-radius: 8px; }
.face:hover::after { background: var(--hover); opacity: .5; }
.face:focus-visible::after { outline: 3px solid var(--accent); outline-offset: -3px; }
.card:has(.corner .button) .face { padding-right: 52px; }
.face .icon { grid-row: span 2; color: var(--tone); }
.idle > .face .icon { color: var(--wire); stroke-dasharray: 2 2.9; }
.title { display: flex; align-items: center; gap: 6px; min-width: 0; }
.name { font: ${NAME_FONT}; line-height: 18px; }
.kind, .line, .note, .items { font: ${SMALL_FONT}; line-height: ${NOTE_HEIGHT}px; color: var(--soft); }
.kind { flex: none; padding: 0 5px; border-radius: 4px; background: var(--hover); }
.line { color: var(--tone); }
.note { display: block; position: relative; top: -6px; margin: 0 8px 0 36px; pointer-events: none; }
.progress { position: absolute; left: 0; bottom: 0; height: 4px; background: var(--tone); }
.corner { position: absolute; top: 11px; right: 4px; display: flex; }
.corner .button.bare, .stop { width: 24px; height: 24px; }
.stop { display: grid; place-items: center; }
.stop::before {
  content: ''; width: 11px; height: 11px; box-sizing: border-box; border: 1.5px solid var(--wire); border-radius: 50%;
  opacity: .55;
}
.card:hover .stop::before, .card:focus-within .stop::before { opacity: 1; border-color: var(--red); }
.stop[aria-pressed='true']::before { opacity: 1; border: 0; background: var(--red); }
.stop.after::before { border-radius: 2px; }

.items { position: relative; height: ${ITEMS_HEIGHT}px; margin: 0 12px; font-variant-numeric: tabular-nums; }
.counts, .counts button, .picker { display: flex; align-items: center; white-space: nowrap; }
.counts { height: 18px; gap: 8px; }
.counts button { gap: 3px; font-weight: 600; color: var(--tone); border-radius: 4px; }
.counts button:hover { text-decoration: underline; }
.counts .icon { width: 13px; height: 13px; }
.total { margin-left: auto; }
.meter { display: flex; height: 4px; margin: 3px 0 6px; overflow: hidden; border-radius: 2px; background: var(--rule); }
.meter i { min-width: 2px; background: var(--tone); }
.picker { gap: 2px; }
.picker > span { margin-right: 4px; }
.picker .button { height: 22px; font-size: 11px; }
.picker .button.bare { width: 22px; }
.picker input {
  width: 68px; height: 22px; padding: 0 4px; text-align: center; color: var(--ink); appearance: textfield;
  border: 1px solid var(--rule); border-radius: 5px; background: var(--paper);
}
.picker input::-webkit-inner-spin-button { display: none; }

.lens, .earlier { position: absolute; border: 1px solid var(--rule); border-radius: 8px; background: var(--raised); }
.lens { left: 10px; bottom: 10px; display: flex; align-items: center; padding: 2px; box-shadow: 0 1px 4px #00000014; }
.lens > span { width: 38px; text-align: center; font-size: 11px; color: var(--soft); }
.earlier { left: 10px; top: 10px; padding: 3px 10px; font-size: 12px; color: var(--paper); background: var(--ink); }
`;
