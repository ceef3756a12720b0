import assert from 'node:assert/strict';
import { chain } from 'stepchart';

export type Flaw = 'ignoresKey' | 'noUndo' | 'undoRepeats' | 'noCleanup' | 'noTimeout';

/** A ledger that takes each key once. */
class Ledger {
  readonly entries = new Map<unknown, number>();
  get total() {
    return [...this.entries.values()].reduce((sum, each) => sum + each, 0);
  }
  post(key: unknown, amount: number) {
    if (!this.entries.has(key)) this.entries.set(key, amount);
  }
}

/** An order chain that is right under every fault, unless it is given a flaw. */
export function shop(flaw?: Flaw, delay: () => unknown = () => undefined) {
  const ledgers = { stock: new Ledger(), bank: new Ledger() };
  const posting = (name: keyof typeof ledgers, amount: number, has = (_: Flaw) => false) => {
    const ledger = ledgers[name];
    let key: string;
    const run = async (value, ctx) => {
      key = ctx.key;
      await delay();
      ledger.post(has('ignoresKey') ? {} : key, amount);
      return value;
    };
    const undo = (_, ctx) => ledger.post(has('undoRepeats') ? {} : ctx.key, -amount);
    const cleanup = ({ status }) => status !== 'completed' && ledger.entries.delete(key);
    const options = {
      retry: { attempts: 2, delay: '1s' },
      undo: has('noUndo') ? undefined : undo,
      cleanup: has('noCleanup') ? undefined : { run: cleanup, retry: 2 },
    } as const;
    return [run, options] as const;
  };
  const order = chain<number>('order')
    .step('reserve', ...posting('stock', 1))
    .step('charge', ...posting('bank', 40, (each) => each === flaw))
    .waitFor('approval', flaw === 'noTimeout' ? {} : { timeout: '1d', fallback: () => true })
    .step('ship', () => 'shipped');
  return {
    chain: order,
    input: 1,
    check({ status }) {
      const held = [ledgers.stock.total, ledgers.bank.total];
      assert.ok(
        String(held) === (status === 'completed' ? '1,40' : '0,0'),
        `stock and bank hold ${held}`,
      );
    },
  };
}
