/** The frame around the chart: toolbar, run list, panel, slider and timeline. */
export const PANES = /* css */ `
.toolbar { display: flex; align-items: center; gap: 8px; padding: 8px 8px 8px 14px; border-bottom: 1px solid var(--rule); }
.heading { display: flex; flex: 1; align-items: center; gap: 8px; min-width: 0; }
.heading > .icon { color: var(--accent); width: 18px; height: 18px; }
.heading strong { font-size: 14px; font-weight: 600; }
.heading code { color: var(--soft); flex-shrink: 9; }
.heading [role='status'] { display: flex; }
.heading strong, .heading code, .run > *, .when, .what > span { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.commands { display: flex; gap: 4px; }
.commands .button { padding-left: 7px; }
.notice { display: flex; align-items: center; gap: 8px; min-height: 32px; padding: 2px 8px 2px 14px; color: var(--tone); background: var(--tint); border-bottom: 1px solid var(--rule); }
.notice span { flex: 1; overflow-wrap: anywhere; }
.blank { display: grid; flex: 1; place-content: center; justify-items: center; gap: 6px; padding: 24px; text-align: center; color: var(--soft); background: var(--ground); }
.blank .icon { width: 40px; height: 40px; stroke-width: 1; color: var(--wire); }
.blank strong { font-size: 15px; color: var(--ink); }

.panes {
  display: grid; flex: 1 1 0; min-height: 0;
  grid-template: 'runs chart panel' minmax(0, 1fr) 'runs slider panel' auto 'runs timeline panel' clamp(110px, 24%, 260px) / 208px minmax(0, 1fr) clamp(290px, 26%, 420px);
}
.runs { grid-area: runs; display: flex; flex-direction: column; min-width: 0; min-height: 0; border-right: 1px solid var(--rule); }
.runs h2 { padding: 11px 14px 5px; }
.runs [role='listbox'] { position: relative; flex: 1; padding: 2px 6px 6px; overflow: auto; scrollbar-width: thin; }
.run { display: grid; grid-template-columns: 16px minmax(0, 1fr) auto; gap: 0 8px; align-items: center; padding: 6px 8px; border-radius: 6px; cursor: pointer; }
.run .icon { grid-row: span 2; color: var(--tone); }
.run strong { font-weight: 600; }
.run code { max-width: 64px; font-size: 11px; color: var(--soft); }
.run small { grid-column: 2 / 4; }
.run:hover, .row:hover { background: var(--hover); }
.run[aria-selected='true'], .row[aria-selected='true'] { background: color-mix(in srgb, var(--accent) 12%, var(--paper)); box-shadow: inset 2px 0 var(--accent); }

.panel { grid-area: panel; display: flex; flex-direction: column; min-width: 0; min-height: 0; border-left: 1px solid var(--rule); }
[role='tablist'] { display: flex; padding: 0 4px; border-bottom: 1px solid var(--rule); }
[role='tab'] { display: flex; align-items: center; gap: 5px; height: 34px; padding: 0 10px; font-weight: 500; color: var(--soft); }
[role='tab'][aria-selected='true'] { color: var(--ink); box-shadow: inset 0 -2px var(--accent); }
[role='tab'] b { min-width: 16px; padding: 0 4px; font-size: 10px; line-height: 16px; border-radius: 8px; color: var(--paper); background: light-dark(#7139d0, #bb9bff); }
.sheet, .section, .call, .thrown { display: grid; grid-template-columns: minmax(0, 1fr); align-content: start; gap: 6px; }
.sheet { flex: 1; gap: 12px; padding: 12px 14px 16px; overflow: auto; overflow-wrap: anywhere; scrollbar-width: thin; }
.subject { display: flex; align-items: center; min-height: 28px; margin: -2px -6px -6px 0; }
.subject h2 { flex: 1; font-size: 14px; font-weight: 600; }
.value, textarea { padding: 7px 9px; border: 1px solid var(--rule); border-radius: 6px; background: var(--ground); }
.value { max-height: 340px; overflow: auto; white-space: pre-wrap; scrollbar-width: thin; }
.value.stack { max-height: 132px; margin-top: 4px; padding-left: calc(9px + 2ch); font-size: 11px; color: var(--soft); }
.hanging { display: block; text-indent: -2ch; }
.string { color: light-dark(#15753c, #8fd9a8); }
.scalar { color: var(--accent); }
.mark { font-style: italic; color: var(--soft); }
textarea { width: 100%; resize: vertical; color: inherit; background: var(--paper); border-color: var(--wire); }
.call, .thrown { padding: 10px; border: 1px solid var(--edge); border-radius: 8px; background: var(--tint); }
.call { gap: 8px; }
.call h3, .refusal { display: flex; gap: 6px; font-size: 13px; color: var(--tone); }
.call h3 { font-weight: 600; }
.call h3 code { font-weight: 400; color: var(--ink); }
.call h3 .icon, .refusal .icon { margin-top: 1px; }
.call .value, .thrown .value { background: var(--paper); }
.refusal { font-size: 12px; }
.thrown p { white-space: pre-wrap; }
.thrown strong { font-weight: 600; color: var(--tone); }
summary { font-size: 12px; color: var(--soft); cursor: pointer; }
.list li { display: flex; flex-wrap: wrap; align-items: baseline; gap: 3px 8px; padding: 5px 0; font-size: 12px; border-top: 1px solid var(--rule); }
.list li:has(.badge) { align-items: center; }
.list small { margin-left: auto; }
.list p, .list .value { flex-basis: 100%; }
.list p { color: var(--soft); }
.said { flex: 1 1 0; white-space: pre-wrap; }
.level { font-size: 10px; font-weight: 600; text-transform: uppercase; color: var(--tone); }

.slider { grid-area: slider; display: flex; align-items: center; gap: 2px; min-width: 0; padding: 5px 8px; border: solid var(--rule); border-width: 1px 0; }
.slider input { flex: 1; min-width: 60px; margin: 0 8px; accent-color: var(--accent); cursor: pointer; }
.when { flex: none; width: 30%; font-size: 12px; color: var(--soft); font-variant-numeric: tabular-nums; }
.slider > :last-child { width: 50px; margin-left: 6px; }

.timeline { grid-area: timeline; display: flex; flex: 1; flex-direction: column; min-width: 0; min-height: 0; }
.axis, .row { display: grid; grid-template-columns: clamp(130px, 30%, 280px) minmax(0, 1fr) 60px; gap: 10px; align-items: center; height: 24px; padding: 0 10px 0 14px; white-space: nowrap; }
.axis { flex: none; height: 28px; overflow: hidden; border-bottom: 1px solid var(--rule); }
.axis .button { height: 20px; padding: 0 6px; font-size: 11px; }
.axis, .rows { scrollbar-gutter: stable; scrollbar-width: thin; }
.track { position: relative; height: 100%; }
.axis .track span { position: absolute; top: 7px; translate: -50%; font-size: 10px; color: var(--soft); }
.axis .track span:first-child { translate: 0; }
.axis .track span:last-child { translate: -100%; }
.rows { flex: 1; overflow: hidden auto; overflow-anchor: none; }
.row { font-size: 12px; cursor: pointer; }
.row small { text-align: right; }
.row .track { background: linear-gradient(to right, var(--rule) 1px, transparent 0) 0 / 25% 100%; box-shadow: 1px 0 var(--rule); }
.what { display: flex; align-items: center; gap: 6px; min-width: 0; }
.what .icon { width: 14px; height: 14px; color: var(--tone); }
/* A long path loses its beginning, since its end is what tells rows apart. */
.what > span { direction: rtl; }
.bar, .delay { position: absolute; }
.bar { top: 7px; height: 10px; min-width: 3px; border-radius: 3px; background: var(--tone); opacity: .85; }
.bar.bad { background: repeating-linear-gradient(135deg, var(--tone) 0 3px, var(--edge) 0 5px); }
.bar.hook:not(.bad), .bar.hold { background: var(--tint); border: 1.5px solid var(--tone); }
.delay { top: 11px; border-top: 2px dotted var(--wire); }

@container (width < 1120px) {
  .panes { grid-template: 'runs runs' auto 'chart panel' minmax(0, 1fr) 'slider panel' auto 'timeline panel' clamp(110px, 24%, 260px) / minmax(0, 1fr) 290px; }
  .runs { flex-direction: row; align-items: center; border: 0; border-bottom: 1px solid var(--rule); }
  .runs h2 { padding: 0 4px 0 14px; }
  .runs [role='listbox'] { display: flex; gap: 4px; padding: 4px 6px; }
  .run { display: flex; flex: none; gap: 6px; max-width: 320px; padding: 3px 8px; font-size: 12px; }
  .run[aria-selected='true'] { box-shadow: inset 0 0 0 1px var(--accent); }
  .axis .track span:nth-child(even) { display: none; }
}
.narrow .panes { grid-template: 'runs' auto 'chart' minmax(0, 3fr) 'slider' auto 'panel' minmax(0, 2fr) / minmax(0, 1fr); }
.narrow .panel { border: 0; }
.narrow .heading code { display: none; }
@container (width < 660px) {
  .commands .button { width: 30px; padding: 0; }
  .commands span { display: none; }
}
@container (width < 440px) {
  .toolbar { flex-wrap: wrap; }
  .commands { order: 1; flex-basis: 100%; }
  .commands .button { flex: 1; }
}
`;
