/** The kinds of block that documents have. A new one is a module here, and its name in the two lists below. */

import type {
  Action,
  Attempts,
  Computed,
  Question,
  Recovery,
  SchemaDocument,
  Use,
} from '../model/document.js';
import type { Json } from '../model/json.js';
import { branch, type BranchKeys } from './branch.js';
import { dynamic, type DynamicKeys } from './dynamic.js';
import { flow, type FlowKeys } from './flow.js';
import { forEach, type ForEachKeys } from './for-each.js';
import { graph, type GraphKeys } from './graph.js';
import { group, type GroupKeys } from './group.js';
import type { DocumentKind } from './kind.js';
import { loop, type LoopKeys } from './loop.js';
import { parallel, type ParallelKeys } from './parallel.js';
import { race, type RaceKeys } from './race.js';
import { sleep, type SleepKeys } from './sleep.js';
import { step, type StepKeys } from './step.js';
import { waitFor, type WaitForKeys } from './wait-for.js';

/** By the name of the builder's method. For all but `step`, that is also the key that marks the kind. */
export const KINDS: Readonly<Record<string, DocumentKind>> = {
  step,
  group,
  branch,
  dynamic,
  parallel,
  race,
  forEach,
  graph,
  loop,
  flow,
  sleep,
  waitFor,
};

/** One block, with the keys of any kind. The format says which of them go together. */
export interface BlockDocument
  extends
    StepKeys,
    GroupKeys,
    BranchKeys,
    DynamicKeys,
    ParallelKeys,
    RaceKeys,
    ForEachKeys,
    GraphKeys,
    LoopKeys,
    FlowKeys,
    SleepKeys,
    WaitForKeys,
    Attempts {
  name: string;
  into?: string;
  when?: Question;
  fallback?: Recovery | ChainDocument;
  input?: SchemaDocument;
  output?: SchemaDocument;
  undo?: Action & Attempts;
  cleanup?: Action & Attempts;
  tags?: string[];
  description?: string;
}

/** An inline body, a chain of its own, or a chain of the registry. */
export type BodyDocument = BlockDocument[] | ChainDocument | Use;

/** A chain as plain JSON. */
export interface ChainDocument {
  $schema?: string;
  name: string;
  version?: string | number;
  description?: string;
  input?: SchemaDocument;
  timeout?: string | number;
  defaults?: Attempts;
  data?: Record<string, Json>;
  reducers?: Record<string, string | Computed>;
  codecs?: Record<string, Use>;
  /** Holds YAML anchors. It is not read. */
  anchors?: Json;
  steps: BlockDocument[];
}
