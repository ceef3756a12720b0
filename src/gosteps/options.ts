/** The options that the steps of both front ends have in common. */
import { isError, type RetryPolicy } from '../../machines/port.js';
import { is, toRetryPolicy } from '../core/index.js';

export const array = is.rule<readonly unknown[]>('an array', Array.isArray);

export const errorList = is.rule<readonly (Error | string)[]>(
  'an array of errors, or of messages that are not empty',
  (errors) =>
    Array.isArray(errors) &&
    Array.from(errors).every((each) => isError(each) || (typeof each === 'string' && each)),
);

/** `on` is asked about what was thrown and not about its causes, unlike the option of that name. */
export function retryPolicy(
  attempts: number,
  delay: unknown,
  on: (error: unknown) => boolean,
): RetryPolicy | undefined {
  const policy = toRetryPolicy({ attempts, delay }, 'a step');
  return policy && { ...policy, on };
}
