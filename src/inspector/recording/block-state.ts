/** What is known of one block at one moment. It is plain data, so it can be cloned and sent. */

import type { StepStatus } from '../../../machines/port.js';
import type { BlockEntry, Facts, HookEntry, Line, Shown, Wait } from '../protocol/messages.js';
import type { Items } from './items.js';
import { itemPositionOf, type ItemPosition } from './paths.js';

/** An attempt, or a run of the block's `undo` or `cleanup`. */
export interface Span {
  readonly attempt: number;
  readonly hook?: HookEntry['hook'];
  readonly start: number;
  end?: number;
  status: StepStatus | 'pending' | 'detached';
  error?: Shown;
}

export interface BlockState extends Writable<Facts> {
  readonly path: string;
  /** Its place in the item around it. Viewers are sent it under this name. */
  readonly seat?: ItemPosition;
  /** `unknown` for a block that is known only by what stands in it. */
  status: StepStatus | 'unknown' | 'detached';
  attempt: number;
  /** The number of the entry that last started or ended it. */
  touched: number;
  /** What was touched inside it before this entry belongs to an attempt that is over. */
  since: number;
  spans: Span[];
  lines?: (Line & { readonly time: number })[];
  input?: Shown;
  output?: Shown;
  error?: Shown;
  data?: Shown;
  until?: number;
  wait?: Wait;
  fellBack?: boolean;
  items?: Items;
}

type Writable<Of> = { -readonly [Key in keyof Of]: Of[Key] };

const SPANS_KEPT = 50;
const LINES_KEPT = 200;

export const isOpen = (status: string): boolean =>
  status === 'running' || status === 'retrying' || status === 'waiting';

export function createBlock(path: string, touched: number): BlockState {
  return {
    path,
    seat: itemPositionOf(path),
    status: 'unknown',
    attempt: 0,
    touched,
    since: 0,
    spans: [],
  };
}

function addSpan({ spans }: BlockState, span: Span): void {
  if (spans.push(span) > SPANS_KEPT) spans.shift();
}

/** Returns whether there was one to end. */
export function endSpan(
  { spans }: BlockState,
  end: number,
  status: Span['status'],
  error?: Shown,
): boolean {
  const span = spans.at(-1);
  if (!span || span.end !== undefined) return false;
  Object.assign(span, { end, status, error });
  return true;
}

export function changeStatus(block: BlockState, entry: BlockEntry, time: number, at: number): void {
  const { status, attempt, error } = entry;
  const wasOpen = isOpen(block.status);
  block.status = status;
  block.until = entry.until;
  block.wait = entry.wait;
  if (status === 'undone') return;
  block.touched = at;
  block.attempt = attempt;
  if (status === 'waiting') {
    const span = block.spans.at(-1);
    if (span) span.status = status;
    return;
  }
  block.output = entry.output;
  block.fellBack = entry.fellBack;
  block.data = entry.data;
  if (status === 'running') {
    endSpan(block, time, 'cancelled');
    addSpan(block, { attempt, start: time, status });
    block.input = entry.input;
    block.error = block.message = block.progress = undefined;
    if (entry.kept) return;
    block.since = at;
    block.items = block.arm = block.built = block.total = undefined;
    return;
  }
  block.message = entry.message ?? block.message;
  if (status !== 'cancelled') block.error = error;
  const retried = error === undefined ? 'pending' : 'failed';
  const ended = endSpan(block, time, status === 'retrying' ? retried : status, error);
  if (ended || wasOpen) return;
  // It ended without having started, as when it is skipped or blocked.
  addSpan(block, { attempt, start: time, end: time, status, error });
  block.since = at;
  block.input = block.items = undefined;
}

export function changeHook(block: BlockState, entry: HookEntry, time: number): void {
  const { hook, status, error } = entry;
  if (status === 'running') addSpan(block, { attempt: 0, hook, start: time, status });
  else endSpan(block, time, status, error);
}

export function addLine(block: BlockState, { level, message, fields }: Line, time: number): void {
  const lines = (block.lines ??= []);
  if (lines.push({ level, message, fields, time }) > LINES_KEPT) lines.shift();
}
