/** The types of the parts that several kinds of block share. */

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
