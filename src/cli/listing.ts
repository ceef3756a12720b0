/** `stepchart runs`. */

import type { Store, StoredRunInfo } from '../core/index.js';
import { widthOf } from '../node/terminal/spans.js';
import { oneLine } from '../node/terminal/text.js';
import type { Request } from './arguments.js';
import { withStore } from './database.js';
import { EXIT } from './exit-codes.js';
import { toJson } from './json.js';
import type { Streams } from './streams.js';

const PAGE = 1000;

async function allRuns(store: Store): Promise<StoredRunInfo[]> {
  const runs: StoredRunInfo[] = [];
  let cursor: string | undefined;
  do {
    const page = await store.list({ limit: PAGE, cursor });
    runs.push(...page.runs);
    ({ cursor } = page);
  } while (cursor !== undefined);
  return runs;
}

const utc = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, '');

function tableOf(runs: StoredRunInfo[]): string {
  const rows = [
    ['ID', 'CHAIN', 'STATUS', 'STARTED', 'UPDATED'],
    ...runs.map(({ id, chain, status, createdAt, updatedAt }) =>
      [id, chain, status, utc(createdAt), utc(updatedAt)].map(oneLine),
    ),
  ];
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, widthOf([[cell]]))));
  }
  const padded = (cell: string, at: number): string =>
    cell + ' '.repeat((widths[at] ?? 0) - widthOf([[cell]]));
  return rows.map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}

export async function listRuns(request: Request, streams: Streams): Promise<number> {
  const runs = await withStore(request, allRuns);
  await streams.print(streams.json ? toJson(runs, streams.indent) : tableOf(runs));
  return EXIT.completed;
}
