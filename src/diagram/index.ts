export { toDot } from './dot.js';
export { toMermaid } from './mermaid.js';
export type { DiagramOptions } from './request.js';
