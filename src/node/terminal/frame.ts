/**
 * Draws one moment of the live view:
 *
 *   ⠹ backup  ██████████░░░░░░░░░░  50%  1.4s
 *   ✓ scan        0.1s  12 files
 *   ↻ upload      1.3s  attempt 2/5  again in 0.7s  the server answered 503
 *   · verify
 *   p pause  c cancel
 */

import {
  count,
  findBlock,
  messageOf,
  type Body,
  type RunSnapshot,
  type RunStatus,
  type StepStatus,
} from '../../../machines/port.js';
import { chooseRows, type Row } from './rows.js';
import type { Picture } from './screen.js';
import { cut, widthOf, type Colour, type Line, type Span } from './spans.js';
import { oneLine } from './text.js';
import { lengthOfTime } from './time.js';
import type { Tree, TreeNode } from './tree.js';

interface Moment {
  readonly tree: Tree;
  readonly body: Body;
  readonly snapshot: RunSnapshot;
  readonly now: number;
  readonly startedAt: number;
  /** What goes under the tree: the keys, or a question. */
  readonly foot: Picture;
}

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
export const FRAME_MS = 80;
const LONGEST_BAR = 24;
const DEEPEST_INDENT = 8;

const MARKS: Partial<Record<StepStatus | RunStatus, Span>> = {
  retrying: ['↻', 'yellow'],
  waiting: ['…', 'cyan'],
  completed: ['✓', 'green'],
  skipped: ['-', 'dim'],
  blocked: ['!', 'red'],
  failed: ['✗', 'red'],
  cancelled: ['✗', 'yellow'],
  undone: ['↩', 'yellow'],
  paused: ['‖', 'cyan'],
  detached: ['‖', 'cyan'],
};
/** Statuses that a mark alone does not tell, least of all without colour. */
const SPELLED = new Set<string>(['skipped', 'blocked', 'failed', 'cancelled', 'undone']);
const UNITS: Record<string, string> = { rounds: 'round', visits: 'visit' };

function markOf(status: StepStatus | RunStatus, { now, snapshot }: Moment): Span {
  const spinner: Span = [SPINNER.charAt(Math.floor(now / FRAME_MS) % SPINNER.length), 'cyan'];
  return MARKS[status] ?? MARKS[snapshot.status] ?? spinner;
}

const percent = (fraction: number): string => `${Math.floor(fraction * 100)}%`;

function heading(moment: Moment, width: number): Line {
  const { body, snapshot, now, startedAt } = moment;
  const { status, progress } = snapshot;
  const mark = markOf(status, moment);
  const figures: Line = [
    [` ${percent(progress).padStart(4)}`],
    [status === 'running' ? '' : `  ${status}`, mark[1]],
    [`  ${lengthOfTime(now - startedAt)}`, 'dim'],
  ];
  // Room for the longest figures, so that the bar keeps its length as they change.
  const free = width - 2 - ' 100%  cancelling  00.0s'.length;
  const name = cut([[oneLine(body.header?.name ?? ''), 'bold']], Math.max(8, free - 12));
  const length = Math.min(LONGEST_BAR, free - widthOf(name) - 2);
  const filled = Math.floor(progress * length);
  const bar: Line =
    length < 4 ? [] : [['  '], ['█'.repeat(filled), mark[1]], ['░'.repeat(length - filled), 'dim']];
  return [mark, [' '], ...name, ...bar, ...figures];
}

function notesOf(node: TreeNode, { body, now }: Moment): Span[] {
  const { status = 'running', attempt, until, progress, items, message, children } = node;
  const block = findBlock(body, node.path);
  const known = block?.name === node.name ? block : undefined;
  const limit = known?.policy.retry?.attempts ?? Infinity;
  const notes: Span[] = [];
  const note = (text: string, colour?: Colour): number => notes.push([`  ${text}`, colour]);

  if (SPELLED.has(status)) note(status, MARKS[status]?.[1]);
  if (attempt > 1 || status === 'retrying') {
    note(`attempt ${attempt}${limit < Infinity ? `/${limit}` : ''}`, 'yellow');
  }
  if (until !== undefined) {
    const left = lengthOfTime(until - now);
    note(status === 'retrying' ? `again in ${left}` : `${left} left`, 'cyan');
  }
  if (status === 'running' && progress !== undefined) note(percent(progress), 'cyan');
  if (items > 0) note(count(items, UNITS[known?.kind.holds ?? ''] ?? 'item'), 'dim');
  if (node.failures > 0) note(`${node.failures} failed`, 'red');
  for (const [hook, error] of Object.entries(node.hookErrors ?? {})) {
    note(`${hook} failed: ${oneLine(messageOf(error))}`, 'red');
  }
  // The block in which a failure began says why.
  if (message && !(status === 'failed' && children.size > 0 && failsWithin(node))) {
    note(oneLine(message), status === 'failed' ? 'red' : 'dim');
  }
  return notes;
}

function failsWithin({ children }: TreeNode): boolean {
  return [...children.values()].some((child) =>
    child.status ? child.status === 'failed' : failsWithin(child),
  );
}

function startOf({ label, depth, node }: Row, moment: Moment): Line {
  const indent: Span = ['  '.repeat(Math.min(depth, DEEPEST_INDENT))];
  if (node?.status) return [indent, markOf(node.status, moment), [` ${oneLine(label)}`]];
  return [indent, [`${node ? '→' : '·'} ${oneLine(label)}`, 'dim']];
}

function treeLines(moment: Moment, width: number, room: number): Line[] {
  const { rows, hidden } = chooseRows(moment.tree, moment.body, room);
  const longest = Math.max(Math.floor(width / 2), Math.min(width - 8, 24));
  const starts = rows.map((row) => cut(startOf(row, moment), longest));
  const column = Math.max(0, ...starts.map(widthOf));
  const lines = starts.map((start, position): Line => {
    const node = rows[position]?.node;
    if (!node?.status) return start;
    const ran = node.status !== 'skipped' && node.status !== 'blocked';
    const time = ran ? lengthOfTime((node.endedAt ?? moment.now) - node.startedAt) : '';
    const gap = ' '.repeat(column - widthOf(start) + 1);
    return [...start, [gap + time.padStart(6), 'dim'], ...notesOf(node, moment)];
  });
  return hidden > 0 ? [...lines, [[`  and ${hidden} more`, 'dim']]] : lines;
}

/** In a short terminal a question comes first, then the heading, the tree, and the keys. */
export function drawFrame(moment: Moment, width: number, height: number): Picture {
  const { foot } = moment;
  const footRoom = foot.cursor ? Math.max(1, height - 1) : Math.max(0, height - 3);
  const dropped = Math.max(0, foot.lines.length - footRoom);
  const under = foot.lines.slice(dropped);
  const room = height - under.length;
  const over = room > 0 ? [heading(moment, width), ...treeLines(moment, width, room - 1)] : [];
  const row = over.length + Math.max(0, (foot.cursor?.row ?? 0) - dropped);
  return { lines: [...over, ...under], cursor: foot.cursor && { ...foot.cursor, row } };
}
