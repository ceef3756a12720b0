import { FAMILY } from '../chart/measure.js';

/** Colours, type and controls. A tone class sets `--tone` and `--tint` for what it holds. */
export const BASE = /* css */ `
:host { all: initial !important; display: block !important; height: 100% !important; }
* { box-sizing: border-box; }
.app {
  color-scheme: light dark;
  --paper: light-dark(#ffffff, #171b22);
  --ground: light-dark(#f6f7f9, #0f1217);
  --raised: light-dark(#ffffff, #1e232c);
  --hover: light-dark(#1b243010, #ffffff14);
  --rule: light-dark(#e1e4ea, #2a303b);
  --wire: light-dark(#b4bbc7, #4a5362);
  --ink: light-dark(#1b2430, #e6e9ef);
  --soft: light-dark(#5b6575, #9aa4b5);
  --accent: light-dark(#1f5fd6, #6ea8ff);
  --red: light-dark(#c5252f, #ff8585);
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, "Liberation Mono", monospace;
  container-type: inline-size;
  display: flex; flex-direction: column;
  height: 100%; min-height: 420px; overflow: hidden; direction: ltr;
  font: 13px/1.4 ${FAMILY}; color: var(--ink); background: var(--paper);
  scrollbar-color: var(--wire) transparent;
}
.app.light { color-scheme: light; }
.app.dark { color-scheme: dark; }
.idle, .quiet { --tone: var(--soft); }
.busy { --tone: var(--accent); }
.good { --tone: light-dark(#15753c, #5fd08a); }
.warn { --tone: light-dark(#9a5700, #f2b553); }
.bad { --tone: var(--red); }
.hold { --tone: light-dark(#7139d0, #bb9bff); }
.idle, .quiet, .busy, .good, .warn, .bad, .hold {
  --tint: color-mix(in srgb, var(--tone) 9%, var(--raised));
  --edge: color-mix(in srgb, var(--tone) 45%, var(--raised));
}

h2, h3, p, ol, pre { margin: 0; padding: 0; }
code, pre, textarea { font: 12px/1.5 var(--mono); }
small { font-size: 11px; color: var(--soft); font-variant-numeric: tabular-nums; }
button, input { font: inherit; color: inherit; }
button { padding: 0; border: 0; background: none; cursor: pointer; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
.button:focus-visible { outline-offset: 1px; }
.runs h2, .axis h2, .section h3 {
  font-size: 11px; font-weight: 600; letter-spacing: .04em; text-transform: uppercase; color: var(--soft);
}

.icon {
  flex: none; width: 16px; height: 16px;
  fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linecap: round; stroke-linejoin: round;
}
@media (prefers-reduced-motion: no-preference) {
  .icon-running { animation: spin 1s linear infinite; }
  .edge.now path:first-child { animation: march .6s linear infinite; }
}
@keyframes spin { to { rotate: 1turn; } }
@keyframes march { to { stroke-dashoffset: -7; } }

.button {
  display: inline-flex; flex: none; align-items: center; justify-content: center; gap: 5px;
  height: 28px; padding: 0 10px; white-space: nowrap; font-size: 12px; font-weight: 500;
  border: 1px solid var(--rule); border-radius: 6px; background: var(--raised);
}
.button:hover { border-color: var(--wire); }
.button.bare { width: 28px; padding: 0; border: 0; background: none; color: var(--soft); }
.button.bare:hover { background: var(--hover); color: var(--ink); }
.button[aria-pressed='true'] {
  color: var(--accent); background: color-mix(in srgb, var(--accent) 12%, var(--raised));
}
.button.primary { color: var(--paper); background: var(--accent); border-color: var(--accent); }
.button.danger:not([aria-disabled]) { color: var(--red); }
.button[aria-disabled] { opacity: .42; cursor: default; }
.button.toggle::before {
  content: ''; width: 9px; height: 9px; box-sizing: border-box; border: 1.5px solid var(--soft); border-radius: 50%;
}
.button.toggle[aria-pressed='true']::before { border: 0; background: var(--red); }

.badge, .tag {
  display: inline-flex; align-items: center; gap: 4px; min-height: 22px; padding: 0 8px;
  font-size: 12px; border-radius: 11px; font-variant-numeric: tabular-nums;
}
.badge { padding-left: 4px; white-space: nowrap; font-weight: 500; color: var(--tone); background: var(--tint); }
.badge .icon { width: 14px; height: 14px; }
.tag { color: var(--soft); background: var(--hover); overflow-wrap: anywhere; }
.hint { font-size: 12px; color: var(--soft); }
.actions { display: flex; flex-wrap: wrap; align-items: center; gap: 6px; }
`;
