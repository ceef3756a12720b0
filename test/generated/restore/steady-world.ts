import { fail } from 'stepchart';
import { blockFinder, type Block, type Spec } from '../spec.js';
import { COUNTS_ATTEMPTS, type Ctx, type Role, type Take } from '../world.js';
import { LastingWorld } from './lasting-world.js';

function absorbs(block: Block | undefined): boolean {
  if (block?.kind === 'flow' && block.nodes.some((node) => node.catch !== undefined)) return true;
  return block?.options.fallback !== undefined || (block as Block<'graph'>)?.onError === 'collect';
}

/** Its acts depend on no count of earlier calls, so a block that is run again does what it did before. */
export class SteadyWorld extends LastingWorld {
  #trips: ((path: string) => boolean) | undefined;

  /** Makes one step fail: the first from the nth call on whose failure nothing would absorb. */
  tripAt(spec: Spec, nth: number | undefined): void {
    const [blockAt, from] = [blockFinder(spec), this.calls.length + (nth ?? Infinity)];
    this.#trips = (path) =>
      this.calls.length > from && !path.split('/').some((part) => absorbs(blockAt(part)));
  }

  protected override turn(_site: string, role?: Role, ctx?: Ctx): number {
    if (!role || !ctx) return 0;
    return COUNTS_ATTEMPTS.includes(role) ? (ctx.attempt ?? 1) - 1 : (ctx.index ?? 0);
  }

  protected override begin(take: Take): void {
    super.begin(take);
    if (take.call.role !== 'step' || !this.#trips?.(take.call.path)) return;
    this.#trips = undefined;
    fail('tripped');
  }
}
