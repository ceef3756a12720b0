/** Checks with zod, for the entry points whose parameters also have a schema or may hold secrets. */

import type * as z from 'zod';
import { DefinitionError, quote } from '../../machines/port.js';

/** `what` opens the sentence. It names the fields and never their values. */
export function refusal(what: string, { issues }: z.ZodError): string {
  const faults = issues.map(
    ({ path, message }) => `${path.length > 0 ? `${quote(path.join('.'))}: ` : ''}${message}.`,
  );
  return `${what} that cannot be used. ${faults.join(' ')}`;
}

export function checkParams<Params>(
  schema: z.ZodType<Params>,
  given: unknown,
  what: string,
): Params {
  const { data, error } = schema.safeParse(given);
  if (error) throw new DefinitionError(refusal(what, error));
  return data;
}
