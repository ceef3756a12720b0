/** The blocks of a run as a tree, kept up from its events in memory that does not grow with its items. */

import {
  messageOf,
  splitPath,
  type RunEvent,
  type StepRecord,
  type StepStatus,
} from '../../../machines/port.js';
import { reasonOf } from './lines.js';
import { textOf } from './text.js';

/** How many items of one block stay once nothing in them is open; and as many again that failed. */
const ITEMS_KEPT = 3;

const isOpen = (status: StepStatus | undefined): boolean =>
  status === 'running' || status === 'retrying' || status === 'waiting';

/** A block; or an arm or an item, which has no `status`. */
export class TreeNode {
  readonly name: string;
  readonly parent: TreeNode | undefined;
  readonly children = new Map<string | number, TreeNode>();
  /** Set for an item, a round or a visit. */
  readonly index: number | undefined;
  path = '';
  status: StepStatus | undefined;
  attempt = 1;
  startedAt = 0;
  endedAt: number | undefined;
  /** When its sleep or its retry delay ends. */
  until: number | undefined;
  message: string | undefined;
  progress: number | undefined;
  /** What its `undo` and `cleanup` failed with. */
  hookErrors: StepRecord['hookErrors'];
  /** A hook has failed in this item, which then stays in sight as one that failed. */
  hasFailedHook = false;
  /** The open blocks at or under it. */
  open = 0;
  /** How many items it has begun. */
  items = 0;
  /** How many of them have failed in this attempt. */
  failures = 0;
  /** Its items in which nothing is open, oldest first. */
  readonly closedItems = { succeeded: new Set<TreeNode>(), failed: new Set<TreeNode>() };
  /** Goes up over the whole tree with each change, so that the latest can be shown. */
  changed = 0;

  constructor(key: string | number, parent?: TreeNode) {
    this.index = typeof key === 'number' ? key : undefined;
    this.name = typeof key === 'number' ? `[${key}]` : key.replace(/\\([^])/g, '$1');
    this.parent = parent;
  }

  child(key: string | number): TreeNode {
    let node = this.children.get(key);
    if (!node) this.children.set(key, (node = new TreeNode(key, this)));
    if (typeof key === 'number') this.items = Math.max(this.items, key + 1);
    return node;
  }
}

export class Tree {
  readonly root = new TreeNode('');
  #changes = 0;

  /** `steps` is what had happened before the view began. */
  constructor(steps: readonly StepRecord[]) {
    for (const step of steps) {
      const { path, status, attempts, startedAt, endedAt, error, message, progress } = step;
      const node = this.#at(path);
      const description =
        error !== undefined && status !== 'cancelled' ? messageOf(error) : message;
      Object.assign(node, {
        attempt: attempts,
        startedAt,
        endedAt,
        message: description,
        progress,
      });
      node.hookErrors = step.hookErrors;
      this.#set(node, status);
    }
  }

  onEvent(event: RunEvent): void {
    switch (event.type) {
      case 'step.started':
        return this.#start(this.#at(event.path), event);
      case 'step.progress': {
        const node = this.#at(event.path);
        node.message = event.message ?? node.message;
        node.progress = event.progress ?? node.progress;
        return;
      }
      case 'step.retrying':
        return this.#move(event, 'retrying', reasonOf(event), event.until);
      case 'step.waiting':
        return this.#move(event, 'waiting', textOf(event.prompt ?? ''), event.until);
      case 'step.completed':
        return this.#move(event, 'completed');
      case 'step.skipped':
        return this.#move(event, 'skipped', event.message);
      case 'step.failed':
        return this.#move(event, 'failed', messageOf(event.error));
      case 'step.blocked':
        return this.#move(event, 'blocked', '');
      case 'step.cancelled':
        return this.#move(event, 'cancelled', '');
      case 'step.undone':
        return this.#move(event, 'undone', '');
      case 'step.hookFailed':
        return this.#noteHookFailure(event);
    }
  }

  #start(node: TreeNode, { time, attempt }: { time: number; attempt: number }): void {
    if (!isOpen(node.status)) node.startedAt = time;
    node.attempt = attempt;
    node.failures = 0;
    node.endedAt = node.until = node.message = node.progress = node.hookErrors = undefined;
    this.#set(node, 'running');
  }

  #move(
    { path, time }: { path: string; time: number },
    status: StepStatus,
    message?: string,
    until?: number,
  ): void {
    const node = this.#at(path);
    if (node.status === undefined) node.startedAt = time;
    if (!isOpen(status)) node.endedAt ??= time;
    node.message = message ?? node.message;
    node.until = until;
    this.#set(node, status);
  }

  #noteHookFailure(event: RunEvent<'step.hookFailed'>): void {
    const node = this.#at(event.path);
    node.hookErrors = { ...node.hookErrors, [event.hook]: event.error };
    // One that has failed is in sight already, and must not count twice. One without a status left
    // the tree with its item, or ran in an earlier try of the run.
    if (node.status !== 'failed') this.#move(event, node.status ?? 'completed');
  }

  #at(path: string): TreeNode {
    let node = this.root;
    for (let next = splitPath(path); next; next = splitPath(next.rest ?? '')) {
      node = node.child(next.segment);
      if (next.index !== undefined) node = node.child(next.index);
    }
    node.path = path;
    return node;
  }

  #set(block: TreeNode, status: StepStatus): void {
    const opened = Number(isOpen(status)) - Number(isOpen(block.status));
    block.status = status;
    this.#changes++;
    for (let node: TreeNode = block; node.parent; node = node.parent) {
      node.open += opened;
      node.changed = this.#changes;
      if (node.index === undefined) continue;
      if (status === 'failed' && node === block.parent) node.parent.failures++;
      const { closedItems, children } = node.parent;
      closedItems.succeeded.delete(node);
      closedItems.failed.delete(node);
      if (block.hookErrors) node.hasFailedHook = true;
      if (node.open > 0) continue;
      const hasFailed = status === 'failed' || node.hasFailedHook;
      const others = (hasFailed ? closedItems.failed : closedItems.succeeded).add(node);
      const [oldest = node] = others;
      if (others.size <= ITEMS_KEPT) continue;
      others.delete(oldest);
      children.delete(oldest.index ?? -1);
    }
  }
}
