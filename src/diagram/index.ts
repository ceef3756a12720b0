export { toDot } from './dot.js';
export { toMermaid } from './mermaid.js';
export type { DiagramOptions } from './request.js';
export type { StatechartState } from './states.js';
export { toStatechart, type Statechart } from './statechart.js';
