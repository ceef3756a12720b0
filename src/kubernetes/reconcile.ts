import type { DataOf, ServicesOf } from '../../machines/port.js';
import { requireChain, type AnyChain, type InputOf, type RunOptions } from '../core/index.js';
import { checkParams } from '../ready-made/params.js';
import type { AnyCondition } from './conditions.js';
import { OPTIONS, type HANDED_ON, type ReconcileOptions } from './options.js';
import { ReconcilePass, type ReconcileResult } from './pass.js';

type OptionsOfRun<Of> = Pick<RunOptions<DataOf<Of>>, (typeof HANDED_ON)[number] | 'signal'> &
  (unknown extends ServicesOf<Of> ? unknown : { services: ServicesOf<Of> });

/**
 * One pass of a controller: runs the top-level blocks whose condition is not yet True for this
 * generation, and says when to come back where a run would wait. It rejects only for wrong arguments.
 */
export async function reconcile<Of extends AnyChain, Other extends AnyCondition = AnyCondition>(
  chain: Of,
  input: InputOf<Of>,
  options: ReconcileOptions<Other> & OptionsOfRun<Of['~types']['of']>,
): Promise<ReconcileResult<Other>> {
  const body = requireChain('reconcile', chain);
  checkParams(OPTIONS, options, 'reconcile() was given options');
  return new ReconcilePass<Other>(body, input, options as ReconcileOptions<Other>).result();
}
