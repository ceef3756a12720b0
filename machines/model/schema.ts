import type { StandardSchemaV1 } from '@standard-schema/spec';
import { ValidationError } from './errors.js';
import { andThen } from './thenable.js';
import { capital } from './wording.js';

/** A zod schema, or any other Standard Schema, that gives an `Output`. */
export type Schema<Output = unknown, Input = unknown> = StandardSchemaV1<Input, Output>;

const ISSUES_IN_MESSAGE = 5;

/** Gives the parsed value, at once if the schema is synchronous. `what` names the value in the error. */
export function validate(schema: Schema, value: unknown, what: string): unknown {
  return andThen(schema['~standard'].validate(value), (result) => {
    if (!result.issues) return result.value;
    const issues = result.issues.map(({ message, path = [] }) => ({
      message,
      path: Array.from(path, (part) => (typeof part === 'object' ? part.key : part)),
    }));
    const lines = issues
      .slice(0, ISSUES_IN_MESSAGE)
      .map(({ message, path }) =>
        path.length > 0 ? `${path.map(String).join('.')}: ${message}` : message,
      );
    if (issues.length > lines.length) lines.push(`and ${issues.length - lines.length} more`);
    throw new ValidationError(
      `${capital(what)} does not fit its schema (${lines.join('; ')}). Correct the value or the schema.`,
      issues,
    );
  });
}
