export type { BlockDocument, ChainDocument } from './kinds/index.js';
export { DocumentError, type DocumentProblem } from './problems/error.js';
export { toDocument } from './to-document.js';
export { documentJsonSchema } from './chain-format.js';
export { loadChain, type LoadOptions } from './load.js';
export { defineRegistry, type Registry, type StepFactory } from './model/registry.js';
