/** The table of the kinds of block. A stored run names its blocks' kinds, and finds their traits here. */

import type { Kind } from '../model/tree.js';
import { branch } from './branch.js';
import { dynamic } from './dynamic.js';
import { flow } from './flow.js';
import { forEach } from './for-each.js';
import { graph } from './graph.js';
import { group } from './group.js';
import { loop } from './loop.js';
import { parallel, race } from './parallel.js';
import { sleep } from './sleep.js';
import { step } from './step.js';
import { waitFor } from './wait-for.js';

const ALL = [
  step,
  sleep,
  waitFor,
  branch,
  group,
  dynamic,
  parallel,
  race,
  forEach,
  graph,
  loop,
  flow,
];

export const KINDS: ReadonlyMap<string, Kind> = new Map(ALL.map((kind) => [kind.name, kind]));
