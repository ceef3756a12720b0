/** Checks what `toMermaid` and `toDot` were given. */

import {
  DefinitionError,
  quote,
  splitPath,
  type RunStatus,
  type StepRecord,
} from '../../machines/port.js';
import { is, requireChain } from '../core/index.js';
import { outlineOf, type BodyOutline } from '../outline/outline.js';
import { isRunStatus, isStepStatus } from './marks.js';

/** What a snapshot and a result have in common. */
interface Moment {
  readonly status: RunStatus;
  readonly steps: readonly StepRecord[];
}

export interface DiagramOptions {
  /** Colours each block by its status in a run: a handle, a snapshot or a result. */
  run?: Moment | { getSnapshot(): Moment };
  /** Which way the chain goes. Default `'down'`. */
  direction?: 'down' | 'right';
}

export interface Request {
  readonly outline: BodyOutline;
  readonly description: string | undefined;
  readonly moment: Moment | undefined;
  readonly direction: 'down' | 'right';
}

const momentOf = (run: unknown): unknown =>
  is.isObject(run) && is.isFunction(run.getSnapshot) ? run.getSnapshot() : run;

const isRecord = (step: unknown): boolean =>
  is.isObject(step) && typeof step.path === 'string' && isStepStatus(step.status);

function isMoment(value: unknown): boolean {
  if (!is.isObject(value)) return false;
  return isRunStatus(value.status) && Array.isArray(value.steps) && value.steps.every(isRecord);
}

const OPTIONS = {
  run: is.rule('a run, its snapshot or its awaited result', (run) => isMoment(momentOf(run))),
  direction: is.oneOf('down', 'right'),
};

export function readRequest(caller: string, chain: unknown, given: unknown): Request {
  const body = requireChain(caller, chain);
  const { name, description } = body.header;
  const subject = `the diagram of chain ${quote(name)}`;
  const { run, direction = 'down' } = is.checkOptions(OPTIONS, given, subject);
  const moment = momentOf(run) as Moment | undefined;

  const segments = new Set<string | undefined>(body.blocks.map(({ segment }) => segment));
  const stray = moment?.steps.find(({ path }) => !segments.has(splitPath(path)?.segment));
  if (stray) {
    throw new DefinitionError(
      `The diagram of chain ${quote(name)} was given a run that has the block ${quote(stray.path)}, which that chain has not. Give it a run of the same chain.`,
    );
  }
  return { outline: outlineOf(body), description, moment, direction };
}
