/** What the port hands on of each kind: the kind, and the type of its blocks, for front ends to make them. */

export { branch, type BranchBlock } from './branch.js';
export { dynamic, type DynamicBlock } from './dynamic.js';
export type { Exits, FlowBlock } from './flow-visits.js';
export { flow, successors } from './flow.js';
export { forEach, type ForEachBlock } from './for-each.js';
export type { GraphBlock } from './graph-nodes.js';
export { graph } from './graph.js';
export { group } from './group.js';
export { loop, type LoopBlock } from './loop.js';
export { parallel, race } from './parallel.js';
export { A_SLEEP, deadlineOf, sleep, type SleepBlock } from './sleep.js';
export { step } from './step.js';
export { waitFor } from './wait-for.js';
export { KINDS } from './kinds.js';
