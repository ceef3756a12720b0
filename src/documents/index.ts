export type { BlockDocument, ChainDocument } from './document.js';
export { DocumentError, type DocumentProblem } from './error.js';
export { toDocument } from './export/to-document.js';
export { documentJsonSchema } from './format.js';
export { loadChain, type LoadOptions } from './load.js';
export { defineRegistry, type Registry, type StepFactory } from './registry.js';
