/** A document's types. `format.ts` says which keys go together. */

import type { Json } from './json.js';

/** A registry's entry, by name, and the parameters for it. */
export interface Use {
  use: string;
  with?: Json;
}

/** A CEL expression, or a step of the registry that gives the answer. */
export type Question = string | boolean | Computed;
export type Computed = { $cel: string } | Use;
export type Count = number | 'Infinity';
export type SchemaDocument = Use | { [keyword: string]: Json };

/** What a step does: one of these keys, and `with` beside `use`. */
export interface Action extends Partial<Use> {
  value?: Json;
  set?: Record<string, Json>;
  fail?: Json;
  finish?: Json;
  skip?: Json;
  pending?: Json;
}

/** An action that follows an error. */
export interface Recovery extends Action {
  errorFirst?: boolean;
}

export interface RetryDocument {
  attempts: Count;
  delay?: string | number | Computed;
  factor?: number;
  maxDelay?: string | number;
  jitter?: number;
  within?: string | number;
  on?: string | Computed | (string | Computed)[];
  from?: 'start' | 'failed';
  before?: Recovery;
}

export interface Attempts {
  retry?: Count | RetryDocument;
  timeout?: string | number;
}

/** An inline body, a chain of its own, or a chain of the registry. */
export type BodyDocument = BlockDocument[] | ChainDocument | Use;

export interface BlockDocument extends Action, Attempts {
  name: string;
  tap?: boolean;
  wrap?: Use | Use[];
  branch?: Question;
  arms?: Record<string, BodyDocument>;
  group?: BodyDocument;
  dynamic?: string | Computed;
  parallel?: Record<string, BodyDocument>;
  race?: Record<string, BodyDocument>;
  forEach?: BodyDocument;
  items?: string | Computed;
  discard?: boolean;
  concurrency?: Count;
  onError?: 'cancel' | 'wait' | 'collect';
  graph?: BlockDocument[];
  after?: string | string[];
  priority?: number;
  loop?: BodyDocument;
  while?: Question;
  until?: Question;
  times?: Count;
  delay?: string | number;
  max?: Count;
  flow?: BlockDocument[];
  maxVisits?: Count;
  next?: string | null | Record<string, string | null>;
  route?: Question;
  catch?: string;
  sleep?: string | number | Computed;
  waitFor?: { schema?: SchemaDocument; prompt?: Json; ask?: Use; early?: boolean } | null;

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
