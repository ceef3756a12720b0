import { chain, fail, finish, pending, skip } from 'stepchart';
import type { Chain, InputOf, OutputOf, StepContext } from 'stepchart';
import * as z from 'zod';
import { gives, is } from './exactly.js';

const numbers = chain<number>('numbers');
const text = numbers.step('text', (n) => String(n));

// A step takes the previous output.
gives<number>()(text.step('length', (s: string) => s.length));
// @ts-expect-error: it is given text
text.step('double', (n: number) => n * 2);
// @ts-expect-error: `gives` can fail
gives<string>()(numbers);
// @ts-expect-error: and it notices `any`
gives<string>()(numbers.step('parse', () => JSON.parse('1')));
gives<string>()(numbers.step('later', async (n) => String(n)));
gives<number>()(numbers.tap('log', (n) => String(n)));

// Directives and options widen the output.
gives<string | number>()(numbers.step('s', (n) => (n > 0 ? String(n) : skip())));
gives<string>()(numbers.step('s', (n) => (n > 0 ? String(n) : pending())));
gives<string>()(numbers.step('s', (n) => (n > 0 ? String(n) : fail('no'))));
gives<string | number>()(numbers.step('s', (n) => String(n), { when: (n) => n > 0 }));
gives<string | null>()(numbers.step('s', (n) => String(n), { fallback: () => null }));
gives<Date | number>()(
  numbers.step('s', (n) => (n > 0 ? String(n) : finish(new Date()))).step('t', (s) => s.length),
);
gives<string | boolean>()(
  numbers.step('s', (n) => String(n), {
    fallback: chain<{ error: unknown; input: number }>('rescue').step('no', () => Boolean(0)),
  }),
);
numbers.step('s', (n) => String(n), {
  // @ts-expect-error: a fallback chain is given { error, input }
  fallback: text,
});

// `into` adds or replaces a key.
const order = chain<{ id: string }>('order');
gives<{ id: string; total: number }>()(order.step('s', () => Number(1), { into: 'total' }));
gives<{ id: number }>()(order.step('s', () => Number(1), { into: 'id' }));

// Hooks and wrappers know the types around them.
numbers.step('s', (n) => String(n), {
  undo: (output) => is<string>()(output),
  cleanup: (outcome) => outcome.status === 'completed' && is<string>()(outcome.output),
  retry: { attempts: 2, before: (_, input) => is<number>()(input) },
  wrap: (next) => (input, ctx) => next(is<number>()(input), ctx),
});
// @ts-expect-error: undo is given the output
numbers.step('s', (n) => String(n), { undo: (output: number) => output });
// @ts-expect-error: a misspelt option
numbers.step('s', (n) => n, { retyr: 3 });

// Schemas.
const parsed = chain('parsed', { input: z.string().transform(Number) });
is<string>()(null! as InputOf<typeof parsed>);
is<number>()(null! as OutputOf<typeof parsed>);
gives<number>()(chain('loose').step('s', (s) => s.length, { input: z.string() }));
gives<boolean>()(numbers.step('s', (): unknown => true, { output: z.boolean() }));
void parsed.run('1');
// @ts-expect-error: the schema takes text
void parsed.run(1);

// `results` has the earlier blocks, and no others.
text.step('s', (_, { results }) => is<string>()(results.text));
// @ts-expect-error: no such block
text.step('s', (_, { results }) => results.txet);
numbers
  .step('maybe', (n) => String(n), { when: () => true })
  .step('s', (_, { results }) => is<string | undefined>()(results.maybe));

// `data` and `set`.
const counted = numbers.withData({ count: 0, seen: [] as string[] }, { count: 'add' });
counted.step('s', (_, { set, data }) => set({ count: is<number>()(data.count) }));
// @ts-expect-error: no such key
counted.step('s', (_, { set }) => set({ cuont: 1 }));
// @ts-expect-error: no data was declared
numbers.step('s', (_, { set }) => set({ count: 1 }));
// @ts-expect-error: a number cannot be appended to
numbers.withData({ count: 0 }, { count: 'append' });

// `services`.
const served = numbers.withServices<{ rate: number }>().step('s', (n, c) => n * c.services.rate);
void served.run(1, { services: { rate: 2 } });
// @ts-expect-error: they are missing
void served.run(1);
// @ts-expect-error: they are missing
served.start(1, {});
// @ts-expect-error: they are missing
served.toMachine();

// A step in a file of its own says what it needs.
const charge = (n: number, ctx: StepContext<{ services: { rate: number } }>) =>
  n * ctx.services.rate;
served.step('charge', charge);
// @ts-expect-error: this chain has no services
numbers.step('charge', charge);
const reads = (_: unknown, ctx: StepContext<{ results: { text: string } }>) => ctx.results.text;
text.step('reads', reads);
// @ts-expect-error: this chain has no such result
numbers.step('reads', reads);

// `Chain` is an annotation.
export const annotated: Chain<number, string> = text;
// @ts-expect-error: it gives text
export const misannotated: Chain<number, boolean> = text;
// @ts-expect-error: the annotation would hide that it needs services
export const unserved: Chain<number, number> = served;

// Results.
is<string>()(await text.run(1));
const result = await counted.start(1).result;
is<number>()(result.data.count);
if (result.status === 'completed') is<number>()(result.output);
// @ts-expect-error: it may have failed
void result.output;
