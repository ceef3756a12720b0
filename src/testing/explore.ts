import { count, DefinitionError, LimitError, list, messageOf, quote } from '../../machines/port.js';
import { is, type AnyChain, type WholeChain } from '../core/index.js';
import { ExploreError } from './error.js';
import {
  FAULTS,
  following,
  fromText,
  toText,
  type Fault,
  type Point,
  type Strike,
} from './faults.js';
import { blocksOf, withoutIndexes } from './paths.js';
import { Scenario } from './scenario.js';
import { checkSetup, type ExploreSetup } from './setup.js';
import { endingOf, tell } from './story.js';
export interface ExploreOptions {
  /** Default: all four. */
  faults?: readonly Fault[];
  /** How many faults one scenario may have. Default 1. */
  depth?: number;
  /** How many scenarios there may be. Default 5,000. To reach it is an error. */
  max?: number;
  /** The `scenario` of an `ExploreError`, to run that one alone. */
  only?: string;
}

export interface Explored {
  /** How many were run, the one without a fault included. */
  readonly scenarios: number;
  /** The paths of the steps that none of them called, without indexes. */
  readonly unreached: string[];
}

const OPTIONS = {
  faults: is.rule<Fault[]>(
    `a list with some of ${list([...FAULTS])}`,
    (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.every((each) => FAULTS.includes(each as Fault)),
  ),
  depth: is.count(1),
  max: is.count(1),
  only: is.rule<string>(
    'the "scenario" of an ExploreError',
    (value) => fromText(value) !== undefined,
  ),
};

const SETUP = is.rule<() => unknown>(
  'a function that makes a new world and returns { chain, check }',
  is.isFunction,
);

interface Tried {
  readonly body: WholeChain;
  readonly points: readonly Point[];
  readonly error: ExploreError | undefined;
}

/**
 * Runs a chain under every fault at every call and wait, each time in a new world from `setup`, and checks
 * that world against the result. Rejects with an `ExploreError` that tells the shortest scenario in which
 * the check fails or the run never ends.
 *
 * @example
 * await explore(() => {
 *   const bank = fakeBank();
 *   return {
 *     chain: order,
 *     input: { sum: 40 },
 *     options: { services: { bank } },
 *     check: ({ status }) => assert.equal(bank.held, status === 'completed' ? 40 : 0),
 *   };
 * });
 */
export function explore<Of extends AnyChain>(
  setup: () => ExploreSetup<Of> | Promise<ExploreSetup<Of>>,
  options?: ExploreOptions,
): Promise<Explored>;
export async function explore(given: unknown, options?: unknown): Promise<Explored> {
  const subject = 'a call of explore()';
  const setup = is.checkValue(SETUP, given, subject, 'its setup');
  const {
    faults = FAULTS,
    depth = 1,
    max = 5000,
    only,
  } = is.checkOptions(OPTIONS, options, subject);
  let unreached: Set<string> | undefined;
  let scenarios = 0;
  // Each level has one fault more than the one before, and grows while it is gone through.
  for (let level: Strike[][] = [fromText(only) ?? []]; level.length > 0;) {
    const next: Strike[][] = [];
    let shortest: Tried | undefined;
    for (const strikes of level) {
      if (scenarios++ >= max) {
        throw (
          shortest?.error ??
          new LimitError(
            `explore() has run ${count(max, 'scenario')} that went well, and more are left. Raise "max", or try fewer "faults", a lower "depth" or a smaller input.`,
          )
        );
      }
      const tried = await tryScenario(setup, strikes);
      const { body, points, error } = tried;
      unreached ??= new Set(
        blocksOf(body).flatMap(([path, { kind }]) => (kind.isCall ? [path] : [])),
      );
      for (const { path, role } of points)
        if (role === 'step') unreached.delete(withoutIndexes(path));
      if (error && points.length < (shortest?.points.length ?? Infinity)) shortest = tried;
      if (error || only !== undefined) continue;
      const { same, longer } = following(strikes, points, [...new Set(faults)], depth);
      level.push(...same);
      for (const each of longer) if (next.length <= max) next.push(each);
    }
    if (shortest?.error) throw shortest.error;
    level = next;
  }
  return { scenarios, unreached: [...(unreached ?? [])] };
}

async function tryScenario(makeSetup: () => unknown, strikes: readonly Strike[]): Promise<Tried> {
  const setup = checkSetup(await makeSetup());
  try {
    const scenario = new Scenario(setup, strikes);
    const ended = await scenario.toEnd();
    const { points, lines, struck } = scenario.injector;
    const [{ body }, text] = [setup, toText(strikes)];
    if (struck.length < strikes.length) {
      throw new DefinitionError(
        `A run of chain ${quote(body.header.name)} did not come to every point of the scenario ${text}. Have the setup make the same new world each time; or, if the chain has changed, explore it without "only".`,
      );
    }
    const story = (verdict: string): string => tell(body.header.name, struck, lines, verdict, text);
    if (typeof ended === 'string') {
      return {
        body,
        points,
        error: new ExploreError(story(`The run never ends. ${ended}`), 'NEVER_ENDS', text),
      };
    }
    try {
      if ((await setup.check(ended)) === false) throw new Error('false');
      return { body, points, error: undefined };
    } catch (cause) {
      const message = story(`${endingOf(ended)}\nThe check said: ${messageOf(cause)}`);
      return { body, points, error: new ExploreError(message, 'CHECK_FAILED', text, { cause }) };
    }
  } finally {
    await setup.dispose?.();
  }
}
