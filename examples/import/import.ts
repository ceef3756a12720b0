import { chain, finish } from 'stepchart';
import { messageOf } from '../failure.js';
import { findHeader, readRows, type Source } from './csv.js';
import { begin, discard, draftOf, publish, writeAt } from './draft.js';
import { COLUMNS, toProduct } from './product.js';

/** Rows are read as they are needed, and a bad one is reported without stopping the rest. */
export const importProducts = chain<Source & { target: string }>('import')
  .withData(
    { imported: 0, rejected: 0, bytes: 0 },
    { imported: 'add', rejected: 'add', bytes: 'add' },
  )
  .step('header', (source) => findHeader(source, COLUMNS), { into: 'header' })
  .step('open', ({ target }, { runId }) => begin(draftOf(target, runId)), {
    into: 'draft',
    cleanup: (_, { chainInput, runId }) => discard(draftOf(chainInput.target, runId)),
  })
  .forEach(
    'rows',
    (c) =>
      c
        .step('check', (row, { results }) => toProduct(row, results.open.header), {
          fallback: (error, row, { emit, set }) => {
            emit(`Row ${row.number}: ${messageOf(error)}`);
            set({ rejected: 1 });
            return finish(undefined);
          },
        })
        .step('save', async (product, { results, data, set }) => {
          const line = `${JSON.stringify(product)}\n`;
          set({ imported: 1, bytes: await writeAt(results.open.draft, data.bytes, line) });
        }),
    { items: readRows, discard: true },
  )
  .step('publish', ({ draft, target }) => publish(draft, target));
