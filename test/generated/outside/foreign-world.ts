import { FakeClock } from '../../support/clock.js';
import { LastingWorld } from '../restore/lasting-world.js';
import { Broken, Flaky, hash } from '../values.js';
import type { Ctx, Reply, Take } from '../world.js';

class Refusal {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }

  /** Shows in a copy, but not in the value itself. */
  get status(): number {
    return 429;
  }
}

const UNSTORABLE: readonly ((message: string) => unknown)[] = [
  (message) => new Response(null, { status: 503, statusText: message }),
  (message) => new Refusal(message),
  (message) => ({ message, response: new Refusal(message) }),
  (message) => new Error(message, { cause: new Response() }),
  (message) => Symbol(message),
  () => new WeakMap(),
];

/** Most of what its calls throw cannot be stored. */
export class ForeignWorld extends LastingWorld {
  thrown = 0;

  constructor() {
    super(new FakeClock());
  }

  protected override play(take: Take, ctx: Ctx, announce?: () => void): Reply | Promise<Reply> {
    const replace = (error: unknown): never => {
      if (!(error instanceof Flaky || error instanceof Broken)) throw error;
      const make = UNSTORABLE[hash(error.message) % (UNSTORABLE.length + 1)];
      if (!make) throw error;
      this.thrown++;
      throw make(error.message);
    };
    try {
      const reply = super.play(take, ctx, announce);
      return reply instanceof Promise ? reply.catch(replace) : reply;
    } catch (error) {
      return replace(error);
    }
  }
}
