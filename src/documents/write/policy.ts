/** The options that every block takes, from the block tree's form to a document's. */

import { isRegExp, type Policy, type RetryPolicy, type StepBlock } from '../../../machines/port.js';
import type { Attempts } from '../model/document.js';
import { originOf } from '../model/registry.js';
import { fromCount, fromDuration, unless, type Site } from './site.js';

function fromMatcher(matcher: unknown, site: Site): unknown {
  const isPlain = isRegExp(matcher) && /^g?$/.test(matcher.flags) && !originOf(matcher);
  return isPlain ? `error.message.matches(${JSON.stringify(matcher.source)})` : site.use(matcher);
}

/** In code, the function is called with the error first. */
export function fromRecovery(recover: unknown, site: Site): object | undefined {
  const use = site.use(recover);
  return use && { ...use, errorFirst: true };
}

function fromRetry(retry: RetryPolicy, site: Site): unknown {
  const { delay, on } = retry;
  const matchers = (on as { matchers?: unknown[] } | undefined)?.matchers;
  const options = {
    delay: typeof delay === 'number' ? fromDuration(unless(delay, 0)) : site.at('delay').use(delay),
    factor: unless(retry.factor, 1),
    maxDelay: fromDuration(unless(retry.maxDelay, Infinity)),
    jitter: unless(retry.jitter, 0),
    within: fromDuration(unless(retry.within, Infinity)),
    on: matchers?.map((each, at) => fromMatcher(each, site.at('on', at))) ?? site.at('on').use(on),
    from: unless(retry.from, 'start'),
    before: fromRecovery(retry.before, site.at('before')),
  };
  const attempts = fromCount(retry.attempts);
  const isPlain = Object.values(options).every((value) => value === undefined);
  return isPlain ? attempts : { attempts, ...options };
}

export function fromAttempts({ retry, timeout }: Policy, site: Site): Attempts {
  return {
    retry: retry && (fromRetry(retry, site.at('retry')) as Attempts['retry']),
    timeout: fromDuration(timeout),
  };
}

const fromHook = (hook: StepBlock | undefined, site: Site): object | undefined =>
  hook && { ...site.use(hook.run), ...fromAttempts(hook.policy, site) };

/** All but `fallback`, which may be a chain. */
export function fromPolicy(policy: Policy, site: Site): object {
  return {
    description: policy.description,
    tags: policy.tags,
    when: site.at('when').use(policy.when),
    into: policy.into,
    ...fromAttempts(policy, site),
    input: site.at('input').use(policy.input),
    output: site.at('output').use(policy.output),
    undo: fromHook(policy.undo, site.at('undo')),
    cleanup: fromHook(policy.cleanup, site.at('cleanup')),
  };
}
