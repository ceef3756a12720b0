/** Chooses which blocks of a tree are shown, when a terminal has no room for all. */

import type { Body } from '../../../machines/port.js';
import type { Tree, TreeNode } from './tree.js';

export interface Row {
  readonly label: string;
  readonly depth: number;
  /** Absent for a top-level block that has not been reached. */
  readonly node?: TreeNode;
  readonly parent?: Row;
}

const hasFailed = ({ status, hookErrors }: TreeNode): boolean =>
  status === 'failed' || hookErrors !== undefined;

/** Of an item only what is open is shown, or else what came last. */
function currentIn(item: TreeNode): TreeNode[] {
  const blocks = [...item.children.values()];
  const open = blocks.filter((block) => block.open > 0);
  if (open.length > 0) return open;
  const failed = blocks.filter(hasFailed);
  return (failed.length > 0 ? failed : blocks).slice(-1);
}

function addRows(rows: Row[], node: TreeNode, parent?: Row): void {
  const depth = parent ? parent.depth + 1 : 0;
  const add = (child: TreeNode, label: string): void => {
    const row = { label, depth, node: child, parent };
    rows.push(row);
    addRows(rows, child, row);
  };
  const children = [...node.children.values()];
  if (node.items > 0) children.sort((a, b) => (a.index ?? node.items) - (b.index ?? node.items));
  for (const child of children) {
    if (child.index === undefined) add(child, child.name);
    else for (const block of currentIn(child)) add(block, `${child.name} ${block.name}`);
  }
}

function allRows({ root }: Tree, body: Body): Row[] {
  const rows: Row[] = [];
  addRows(rows, root);
  const reached = body.blocks.findLastIndex(({ segment }) => root.children.has(segment));
  for (const { name } of body.blocks.slice(reached + 1)) rows.push({ label: name, depth: 0 });
  return rows;
}

/** Lower is shown first. */
function rankOf({ node }: Row): number {
  if (!node) return 4;
  if (node.open > 0) return node.status === 'retrying' ? 0 : 1;
  return hasFailed(node) ? 2 : 3;
}

/** How many of the blocks to come go before those that have ended. */
const LOOK_AHEAD = 2;

/** At most `room` rows, in the tree's order and each under its parents, and how many were left out. */
export function chooseRows(tree: Tree, body: Body, room: number): { rows: Row[]; hidden: number } {
  const all = allRows(tree, body);
  if (all.length <= room) return { rows: all, hidden: 0 };
  const ranks: Row[][] = [[], [], [], [], []];
  for (const row of all) ranks[rankOf(row)]?.push(row);
  const [retrying = [], open = [], failed = [], ended = [], ahead = []] = ranks;
  const latestFirst = (a: Row, b: Row): number => (b.node?.changed ?? 0) - (a.node?.changed ?? 0);
  const wanted = [
    ...retrying,
    ...open.filter(({ node }) => node?.children.size === 0),
    ...open,
    ...failed.sort(latestFirst),
    ...ahead.slice(0, LOOK_AHEAD),
    ...ended.sort(latestFirst),
    ...ahead,
  ];

  // One line is kept to say how many are hidden, unless it is the only one.
  const limit = room > 1 ? room - 1 : room;
  const chosen = new Set<Row>();
  for (const row of wanted) {
    for (let each: Row | undefined = row; each && chosen.size < limit; each = each.parent) {
      chosen.add(each);
    }
    if (chosen.size >= limit) break;
  }
  return {
    rows: all.filter((row) => chosen.has(row)),
    hidden: room > 1 ? all.length - chosen.size : 0,
  };
}
