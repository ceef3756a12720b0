/** The values and errors that flow through generated chains, and the text by which they are compared. */
import type { Schema } from './spec.js';

export class Flaky extends Error {
  override readonly name = 'Flaky';
}

export class Broken extends Error {
  override readonly name = 'Broken';
}

/** FNV-1a, with a last round that lets similar texts differ in every bit. */
export function hash(text: string): number {
  let sum = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) sum = Math.imul(sum ^ text.charCodeAt(at), 0x01000193);
  sum = Math.imul(sum ^ (sum >>> 15), 0x2c1b3c6d);
  return (sum ^ (sum >>> 13)) >>> 0;
}

const SCRIPTED = ['Flaky', 'Broken', 'FatalError'];

/** The wording of the library's own errors is no contract, so only their names are shown. */
export function show(value: unknown): string {
  if (value instanceof AggregateError) return `AggregateError${show(value.errors)}`;
  if (value instanceof Error)
    return SCRIPTED.includes(value.name) ? `${value.name}(${value.message})` : value.name;
  if (value instanceof Map) return `Map${show([...value])}`;
  if (Array.isArray(value)) return `[${value.map(show).join()}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).filter(([, each]) => each !== undefined);
  return `{${entries
    .map(([key, each]) => `${key}:${show(each)}`)
    .sort()
    .join()}}`;
}

export const digest = (value: unknown): string => (hash(show(value)) % 36 ** 4).toString(36);

/** What a schema makes of a value, or `undefined` if it refuses it. */
export function parse(schema: Schema, value: unknown): { value: unknown } | undefined {
  if (schema === 'refuse' || (schema === 'picky' && hash(show(value)) % 3 === 0)) return undefined;
  return { value: schema === 'convert' ? { parsed: digest(value) } : value };
}

/** What the wrapper at `position` hands to the next one. */
export const wrapped = (input: unknown, position: number): unknown => ({ [position]: input });
