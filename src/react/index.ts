export type { UseChainOptions } from './options.js';
export type { RunView } from './view.js';
export { useChain, type ChainControls } from './use-chain.js';
export { useRun } from './use-run.js';
