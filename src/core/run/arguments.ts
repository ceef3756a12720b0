/** Checks the chain or the run that an entry point's function is called with, and gives what is behind it. */
import type { Body, ChainHeader, LiveRun } from '../../../machines/port.js';
import { bodyOf } from '../check/brand.js';
import { badValue } from '../check/rules.js';
import { liveRunOf } from './handle.js';

/** The body of a chain that can be run by itself, which an inline body cannot. */
export type WholeChain = Body & { readonly header: ChainHeader };

const A_CHAIN = "a whole chain, as in chain('name').step(…)";
const A_RUN =
  'a run of this process: what chain.start() or queue.submit() returns, or what chain.open() resolves to';

export function requireChain(caller: string, chain: unknown): WholeChain {
  const body = bodyOf(chain);
  if (body?.header) return body as WholeChain;
  throw badValue(`a call of ${caller}()`, 'its chain', chain, A_CHAIN);
}

export function requireRun(caller: string, run: unknown): LiveRun {
  const state = liveRunOf(run);
  if (state) return state;
  throw badValue(`a call of ${caller}()`, 'its run', run, A_RUN);
}
