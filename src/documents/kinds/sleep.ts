import {
  A_DURATION,
  andThen,
  isDate,
  type SleepBlock,
  type StepContext,
} from '../../../machines/port.js';
import * as t from '../format/terms.js';
import { either, must } from '../format/terms.js';
import type { Computed } from '../model/document.js';
import { toQuestion } from '../read/callbacks.js';
import { A_LENGTH } from '../read/options.js';
import { fixedOf } from '../write/site.js';
import type { DocumentKind } from './kind.js';

export interface SleepKeys {
  sleep?: string | number | Computed;
}

const A_SLEEP = `${A_DURATION}, a time such as "2030-01-31T09:00:00Z", { $cel: … } or { use }`;

const asDate = (length: unknown): unknown =>
  t.moment.safeParse(length).success ? new Date(length as string) : length;

export const sleep: DocumentKind = {
  format: () => ({
    sleep: must(either(A_SLEEP, t.duration, t.moment, t.cel, t.use), 'Waits, or waits until.'),
  }),
  read({ sleep }, { at, scope }) {
    if (typeof sleep !== 'object') return { args: [asDate(sleep)] };
    const ask = toQuestion(sleep, at('sleep'), scope, A_LENGTH);
    return { args: [(input: unknown, ctx: StepContext) => andThen(ask?.(input, ctx), asDate)] };
  },
  write({ length }: SleepBlock, site) {
    const { value } = fixedOf(length) ?? { value: site.at('sleep').use(length) };
    return { sleep: isDate(value) ? value.toISOString() : value };
  },
};
