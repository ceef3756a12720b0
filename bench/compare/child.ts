/** One library on one shape. It answers each number from its parent with a figure. */

import { waitingRunSize } from '../memory.js';
import { SHAPES, type Contender } from '../shapes.js';
import { roundOf, workloadOf } from '../timing.js';

// tsx turns these on, and they make the stack of every error dearer.
process.setSourceMapsEnabled(false);

const [module = '', shapeName] = process.argv.slice(2);
const { contender } = (await import(module)) as { contender: Contender };
const shape = SHAPES.find(({ name }) => name === shapeName);
const measure = shape
  ? await roundOf(workloadOf(contender, shape))
  : (runs: number) => waitingRunSize(contender.waiting(), runs);

process.on('message', async (amount: number) => process.send?.(await measure(amount)));
process.on('disconnect', () => process.exit());
process.send?.(0);
