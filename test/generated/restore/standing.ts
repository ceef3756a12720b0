/** What a retry has to keep of an ended run and what it has to run again, from that run's story alone. */
import { isInside } from '../debts.js';
import type { Happening } from '../driver.js';
import { blockFinder, type Block, type Spec } from '../spec.js';

interface Account {
  succeeded: boolean;
  undone: boolean;
  /** `tidied` is a cleanup that went well, in a body that had succeeded. */
  cleanup?: 'tidied' | 'ran';
}

/** `either` is for what the contract leaves open, such as the inside of a block that has ended well. */
export type Verdict = 'keep' | 'rerun' | 'either';

const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));

export class Standing {
  readonly #blockAt: (path: string) => Block | undefined;
  readonly #accounts = new Map<string, Account>();

  constructor(spec: Spec, story: readonly Happening[], failedHooks: readonly string[]) {
    this.#blockAt = blockFinder(spec);
    for (const happening of story) this.#note(happening);
    for (const path of failedHooks) {
      const account = this.#accounts.get(path);
      if (account?.cleanup) account.cleanup = 'ran';
    }
  }

  get paths(): string[] {
    return [...this.#accounts.keys()];
  }

  verdict(path: string): Verdict {
    const around = this.#around(path);
    const outer = around === undefined ? undefined : this.#accounts.get(around);
    const holder = this.paths.find((other) => isInside(path, other) && this.#stands(other));
    if (holder !== undefined) return this.verdict(holder);
    const states = [path, ...this.#before(path)].map((each) => this.#stateOf(each));
    if (outer?.undone || states.includes('rerun')) return 'rerun';
    if (around !== undefined && !this.#isEntered(around, path)) return 'either';
    return states.includes('either') ? 'either' : 'keep';
  }

  /** The retry goes into the block, and on to the part of it where `path` lies. */
  #isEntered(around: string, path: string): boolean {
    const account = this.#accounts.get(around);
    const outer = this.#around(around);
    if (account?.succeeded || account?.undone || path.startsWith(`${around}/fallback/`))
      return false;
    if (this.#before(around).some((each) => this.#stateOf(each) !== 'keep')) return false;
    return outer === undefined || this.#isEntered(outer, around);
  }

  /** All that is inside it then shares its fate. */
  #stands(path: string): boolean {
    return this.#accounts.get(path)?.succeeded === true && this.#stateOf(path) !== 'rerun';
  }

  #stateOf(path: string): Verdict {
    const account = this.#accounts.get(path);
    // A failure that a round, an item or an arm has left behind may stand with the block around it.
    if (!account?.succeeded)
      return this.#blockAt(this.#around(path) ?? '')?.kind === 'flow' ? 'either' : 'rerun';
    const inside = [...this.#accounts].filter(([other]) => isInside(other, path));
    if (account.undone || account.cleanup === 'ran') return 'rerun';
    if (inside.some(([, each]) => each.undone && each.succeeded)) return 'rerun';
    return account.cleanup ? 'either' : 'keep';
  }

  /** The path of the block that this one stands in. */
  #around(path: string): string | undefined {
    let around = parentOf(path);
    if (around && !this.#blockAt(around)) around = parentOf(around);
    return around.replace(/\[\d+]$/, '') || undefined;
  }

  /** The blocks that had to end before this one: earlier in its body or its loop, or those it comes after. */
  #before(path: string): string[] {
    const around = this.#around(path);
    const owner = around === undefined ? undefined : this.#blockAt(around);
    const inFallback = path.startsWith(`${around}/fallback/`);
    if (owner?.kind === 'graph' && !inFallback) {
      const node = owner.nodes.find(({ block }) => block === this.#blockAt(path));
      const direct = node?.after.map((at) => `${around}/${owner.nodes[at]?.block.name}`) ?? [];
      return direct.flatMap((each) => [each, ...this.#before(each)]);
    }
    const inRounds = (owner?.kind === 'loop' || owner?.kind === 'flow') && !inFallback;
    const earlier = this.paths.slice(0, this.paths.indexOf(path));
    return earlier.filter((other) =>
      inRounds ? this.#around(other) === around : parentOf(other) === parentOf(path),
    );
  }

  #note(happening: Happening): void {
    if ('call' in happening) {
      const { role, path, input } = happening.call;
      const account = this.#accounts.get(path);
      if (account && role === 'undo') account.undone = true;
      if (account && role === 'cleanup')
        account.cleanup = input.startsWith('{body:completed') ? 'tidied' : 'ran';
    }
    if (!('event' in happening) || happening.event.path === undefined) return;
    const { type, path } = happening.event;
    const succeeded = type === 'step.completed' || type === 'step.skipped';
    if (succeeded || ['step.started', 'step.failed', 'step.blocked'].includes(type))
      this.#accounts.set(path, { succeeded, undone: false });
    // What the block undid before it ended is no flaw in its end.
    if (succeeded)
      for (const [other, each] of this.#accounts)
        if (isInside(other, path) && each.undone) each.succeeded = false;
  }
}
