import { chain, type Run } from '../core/index.js';
import { check } from './check.js';
import { expectSame } from './expectations.js';

function untilWaiting(run: Pick<Run, 'subscribe' | 'getSnapshot'>): Promise<void> {
  return new Promise((resolve, reject) => {
    run.subscribe(() => {
      const { status, waiting } = run.getSnapshot();
      if (waiting.length > 0) resolve();
      else if (status === 'detached' || status === 'failed')
        reject(new Error(`A run on this store ended as ${status} before it came to its wait.`));
    });
  });
}

export const RUNNING = [
  check('hands a run over to a newer owner, who repeats no step', async (store, second) => {
    const calls: string[] = [];
    const approval = chain<number>('approval')
      .tap('before', () => void calls.push('before'))
      .waitFor('approve')
      .tap('after', () => void calls.push('after'));
    const older = approval.start(1, { store, id: 'a' });
    await untilWaiting(older);
    const newer = await approval.open('a', { store: second });
    await older.answer('approve', 'late').catch(() => undefined);
    expectSame('The end of the older owner', (await older.result).status, 'detached');
    await newer.answer('approve', 'yes');
    const result = await newer.result;
    expectSame('The output', result.status === 'completed' ? result.output : result.status, 'yes');
    expectSame('The steps that ran', calls, ['before', 'after']);
    expectSame('The stored status', (await approval.peek('a', { store })).status, 'completed');
  }),
];
