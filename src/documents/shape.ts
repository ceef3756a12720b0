/**
 * Checks a document against its format. Zod checks the scalars. Lists, maps and unions are walked
 * here, because zod's own parse reports a union once for each option, and drops a key `__proto__`.
 *
 * What does not fit becomes `undefined` and the rest is kept, so that loading can go on looking.
 */

import * as z from 'zod';
import { isPlainObject, list, quote } from '../../machines/port.js';
import { nearest } from '../text/nearest.js';
import { IGNORED, UNLIMITED } from './format/terms.js';
import { found, mapValues } from './model/json.js';
import type { Path } from './problems/error.js';
import type { Problems } from './problems/problems.js';
import { fixForKey, keyMeant } from './unknown-key.js';

type Type = z.core.$ZodType;
type Shape = Readonly<Record<string, Type>>;

const bare = (type: Type): Type =>
  type instanceof z.ZodOptional || type instanceof z.ZodLazy ? bare(type.unwrap()) : type;

const optionsOf = (type: Type): Type[] =>
  type instanceof z.ZodUnion ? type.options.flatMap((each) => optionsOf(bare(each))) : [type];

const wants = (type: Type): string => String(bare(type)._zod.def.error?.({} as never));

/** The key that tells a kind of map from the others in its union: its first, if that is required. */
function leadOf({ shape }: z.ZodObject): string | undefined {
  for (const key in shape) return shape[key] instanceof z.ZodOptional ? undefined : key;
  return undefined;
}

/** A block, where a list of them is wanted and no map of its kind is. */
function isLoneBlock(map: Record<string, unknown>, options: Type[]): boolean {
  const isLed = (types: Type[]): boolean =>
    types.some((each) => each instanceof z.ZodObject && Object.hasOwn(map, leadOf(each) ?? ''));
  const array = options.find((each) => each instanceof z.ZodArray);
  return array !== undefined && !isLed(options) && isLed(optionsOf(bare(array.element)));
}

export function checkShape(given: Type, value: unknown, path: Path, problems: Problems): unknown {
  // Whoever left it out has said why.
  if (value === undefined) return undefined;
  const type = bare(given);
  if (type === IGNORED) return undefined;
  if (type instanceof z.ZodUnknown) return checkData(value, path, problems);
  const options = optionsOf(type);
  const refuse = (fix = `Give it ${wants(type)}.`): undefined =>
    problems.add(path, `Found ${found(value)}. ${fix}`);

  if (Array.isArray(value)) {
    const array = options.find((each) => each instanceof z.ZodArray);
    if (!array || (value.length === 0 && !z.safeParse(array, value).success)) return refuse();
    return value.map((item, at) => checkShape(array.element, item, [...path, at], problems));
  }
  if (isPlainObject(value)) {
    const record = options.find((each) => each instanceof z.ZodRecord);
    if (record) return checkRecord(record, value, path, problems);
    const kinds = options.filter((each) => each instanceof z.ZodObject);
    if (isLoneBlock(value, options)) return refuse('Put it in a list, even if it is the only one.');
    return kinds.length > 0 ? checkKind(kinds, value, path, problems) : refuse();
  }
  if (value === Infinity && options.includes(UNLIMITED)) return UNLIMITED.value;
  if (options.some((each) => z.safeParse(each, value).success)) return value;
  const words = options.flatMap((each) => (each instanceof z.ZodEnum ? each.options : []));
  const near = typeof value === 'string' && nearest(value, words as string[]);
  return near ? refuse(`Did you mean ${quote(near)}?`) : refuse();
}

function checkData(value: unknown, path: Path, problems: Problems): unknown {
  if (typeof value === 'number' && !Number.isFinite(value)) {
    return problems.add(path, `Found ${value}, which JSON cannot hold. Give it a finite number.`);
  }
  const inner = (item: unknown, key: string | number): unknown =>
    checkData(item, [...path, key], problems);
  if (Array.isArray(value)) return value.map(inner);
  return isPlainObject(value) ? mapValues(value, inner) : value;
}

function checkRecord(
  { keyType, valueType }: z.ZodRecord,
  map: Record<string, unknown>,
  path: Path,
  problems: Problems,
): object {
  return mapValues(map, (value, key) => {
    if (!z.safeParse(keyType, key).success) {
      problems.add([...path, key], `Found the key ${quote(key)}. Use ${wants(keyType)}.`, 'key');
    }
    return checkShape(valueType, value, [...path, key], problems);
  });
}

function checkKind(
  kinds: z.ZodObject[],
  map: Record<string, unknown>,
  path: Path,
  problems: Problems,
): object {
  const leads = kinds.map(leadOf);
  const [lead, ...rivals] = Object.keys(map).filter((key) => leads.includes(key));
  const kind = kinds.length === 1 ? kinds[0] : kinds[leads.indexOf(lead)];
  // Of a map whose kind is not known, the keys that any kind has can still be checked.
  const shape: Shape = kind?.shape ?? Object.assign({}, ...kinds.map((each) => each.shape));
  const absent = Object.keys(shape).filter((key) => !Object.hasOwn(map, key));
  const meant = new Set<string | undefined>();
  const entries: [string, unknown][] = [];

  for (const [key, value] of Object.entries(map)) {
    const type = Object.hasOwn(shape, key) ? shape[key] : undefined;
    if (type) {
      entries.push([key, checkShape(type, value, [...path, key], problems)]);
      continue;
    }
    meant.add(key === 'run' ? 'use' : keyMeant(key, absent));
    const owners = leads.filter((_, at) => Object.hasOwn(kinds[at]?.shape ?? {}, key)) as string[];
    let message = `Unknown key ${quote(key)}. ${fixForKey(key, absent, lead)}`;
    if (rivals.includes(key)) message = `"${key}" cannot stand beside "${lead}". Keep one of them.`;
    else if (lead && owners.length > 0 && owners.every(Boolean)) {
      message = `"${key}" goes with ${list(owners, 'or')}, not with "${lead}". Move or remove it.`;
    }
    problems.add([...path, key], message, 'key');
  }

  if (!kind && !leads.some((each) => meant.has(each))) {
    problems.add(path, `This does not say what it is. Add ${list(leads as string[], 'or')}.`);
  }
  for (const key of absent) {
    const type = shape[key] as Type;
    const needed = kind || kinds.every((each) => Object.hasOwn(each.shape, key));
    if (!needed || type instanceof z.ZodOptional || meant.has(key)) continue;
    problems.add(path, `The key "${key}" is missing. Give it ${wants(type)}.`);
  }
  return Object.fromEntries(entries);
}
