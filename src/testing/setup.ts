import type { OpenWait, RunResult } from '../../machines/port.js';
import {
  is,
  MACHINE,
  plainObject,
  requireChain,
  type AnyChain,
  type DataIn,
  type InputOf,
  type MachineOptions,
  type OutputOf,
  type ServicesIn,
  type WholeChain,
} from '../core/index.js';
import { byPrecision, endsWith, partsOf } from './paths.js';

/** What `explore` is given anew for each scenario. */
export type ExploreSetup<Of extends AnyChain = AnyChain> = {
  chain: Of;
  /**
   * By the name or the path of a wait. A function is called for each opening, and gives the answer. A wait
   * that has none stays open until its timeout.
   */
  answers?: Record<string, ((wait: OpenWait) => unknown) | NonNullable<unknown> | null | undefined>;
  /** Throws, or returns `false`, if the world is not as this result says. */
  check: (result: RunResult<OutputOf<Of>, DataIn<Of>>) => unknown;
  /** Called last, whatever has happened. */
  dispose?: () => unknown;
} & (undefined extends InputOf<Of>
  ? { input?: NoInfer<InputOf<Of>> }
  : { input: NoInfer<InputOf<Of>> }) &
  (unknown extends ServicesIn<Of>
    ? { options?: Options<Of> }
    : { options: Options<Of> & { services: ServicesIn<Of> } });

type Options<Of extends AnyChain> = Omit<
  MachineOptions<DataIn<Of>, ServicesIn<Of>>,
  'clock' | 'signal' | 'breakpoints'
>;

const { clock: _clock, signal: _signal, breakpoints: _breakpoints, ...OPTIONS } = MACHINE;

const SETUP = {
  chain: is.anything,
  input: is.anything,
  options: is.anything,
  answers: plainObject,
  check: is.anything,
  dispose: is.rule<() => unknown>('a function', is.isFunction),
};

const CHECK = is.rule<(result: RunResult) => unknown>(
  'a function that throws if the result is wrong',
  is.isFunction,
);

export interface CheckedSetup {
  readonly body: WholeChain;
  readonly input: unknown;
  readonly options: is.Checked<typeof OPTIONS>;
  readonly check: (result: RunResult) => unknown;
  readonly dispose: (() => unknown) | undefined;
  /** Gives a function that makes the answer, if the wait has one. */
  answerTo(wait: OpenWait): (() => unknown) | undefined;
}

export function checkSetup(given: unknown): CheckedSetup {
  const subject = 'the setup of explore()';
  const {
    chain,
    input,
    options,
    answers = {},
    check,
    dispose,
  } = is.checkOptions(SETUP, given ?? null, subject);
  const known = Object.entries(answers)
    .map(([path, answer]) => ({ parts: partsOf(path), answer }))
    .filter(({ parts }) => parts.length > 0)
    .sort((a, b) => byPrecision(a.parts, b.parts));
  return {
    body: requireChain('explore', chain),
    input,
    options: is.checkOptions(OPTIONS, options, subject, 'options'),
    check: is.checkValue(CHECK, check, subject, '"check"'),
    dispose,
    answerTo(wait) {
      const found = known.find(({ parts }) => endsWith(wait.path, parts));
      return found && (() => (is.isFunction(found.answer) ? found.answer(wait) : found.answer));
    },
  };
}
