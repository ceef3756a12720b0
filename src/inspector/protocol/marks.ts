/** In a preview, whatever is not the value itself stands in ‹angle quotes›. */

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export const mark = (text: string): string => `‹${text}›`;

/** The key under which an object's preview names its class. */
export const TYPE_KEY = '‹type›';
/** The key under which it counts the keys that were left out. */
export const MORE_KEY = '‹more›';

export const UNDEFINED = mark('undefined');

export const hasMarks = (text: string): boolean => text.includes('‹');

export const isJsonObject = (json: Json | undefined): json is Record<string, Json> =>
  typeof json === 'object' && json !== null && !Array.isArray(json);
