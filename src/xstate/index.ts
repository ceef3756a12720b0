export { actorStep, type ActorStepOptions } from './actor-step.js';
export {
  fromChain,
  runOf,
  type ChainActorSnapshot,
  type ChainLogic,
  type FromChainOptions,
} from './from-chain.js';
export type { ChainCommand, ChainEmitted } from './events.js';
export { withValues, type WithValuesOptions } from './with-values.js';
