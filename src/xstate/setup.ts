import { dropPromise, isPromise, quote, type Body } from '../../machines/port.js';
import { badValue, is, MACHINE, toSettings } from '../core/index.js';

const OPTIONS = { ...MACHINE, onStop: is.oneOf('detach', 'cancel') };

export type ActorOptions = is.Checked<typeof OPTIONS>;

/** What `fromChain` was given. */
export interface Setup {
  readonly body: Body;
  /** Throws if they are wrong. */
  optionsFor(input: unknown): ActorOptions;
}

/** Fixed options are checked at once. */
export function toSetup(body: Body, given: unknown): Setup {
  const subject = `the actor of chain ${quote(body.header?.name ?? '')}`;
  function check(options: unknown): ActorOptions {
    if (isPromise(options)) {
      dropPromise(options);
      throw badValue(
        subject,
        'its options',
        options,
        'an object, from a function that is not async',
      );
    }
    const checked = is.checkOptions(OPTIONS, options, subject);
    toSettings(body, checked);
    return checked;
  }
  if (is.isFunction(given)) return { body, optionsFor: (input) => check(given({ input })) };
  const fixed = check(given);
  return { body, optionsFor: () => fixed };
}
