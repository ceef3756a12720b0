import { keysOf } from '../model/names.js';
import type { Body } from '../model/tree.js';
import { Data, type Values } from '../runtime/data.js';
import type { RunSnapshot } from '../runtime/snapshot.js';
import { loadData } from './data-entries.js';
import type { Loaded } from './pages.js';

const OPEN = new Set(['running', 'retrying', 'waiting']);

function dataOf({ header }: Body, { root, head }: Loaded): Values {
  const data = new Data({ ...header?.data?.(head.input), ...head.data }, header?.reducers);
  const entry = root.last('data');
  if (entry) loadData(data, entry);
  return data.values;
}

/** A stored run's snapshot, from its notes alone. `progress` counts whole top-level blocks. */
export function snapshotOf(body: Body, loaded: Loaded): RunSnapshot {
  const { root, head } = loaded;
  const ending = root.last('result')?.ending;
  const status = ending?.status ?? root.last('state')?.status ?? 'running';
  const notes = root.all('note');
  const open = ending ? [] : notes.filter(({ record }) => OPEN.has(record.status));
  const around = new Set<unknown>();
  for (const { path } of open)
    for (let page = root.at(path).parent; page; page = page.parent) around.add(page);
  const passed = notes.filter(
    ({ path, record }) =>
      ['completed', 'skipped', 'undone'].includes(record.status) && keysOf(path).length === 1,
  );
  return {
    status,
    active: open.filter(({ path }) => !around.has(root.at(path))).map(({ path }) => path),
    waiting: open.flatMap(({ path, wait }) =>
      wait ? [{ id: wait.id, path, prompt: wait.prompt }] : [],
    ),
    progress:
      status === 'completed'
        ? 1
        : Math.min(1, (head.startAt + passed.length) / (body.blocks.length || 1)),
    steps: notes.map(({ record }) => record),
    data: dataOf(body, loaded),
  };
}
