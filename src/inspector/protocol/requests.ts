/** What a viewer may send. Anything else ends its connection. */

import * as z from 'zod/mini';

const only = <const Type extends string, Shape extends z.core.$ZodLooseShape>(
  type: Type,
  shape: Shape,
): z.ZodMiniObject<Shape & { type: z.ZodMiniLiteral<Type> }, z.core.$strict> =>
  z.strictObject({ ...shape, type: z.literal(type) }) as never;

const command = z.discriminatedUnion('type', [
  only('pause', {}),
  only('resume', {}),
  only('step', {}),
  only('cancel', {}),
  // `path` is the block that the viewer showed as held, and `before` the preview that it showed.
  only('skip', { path: z.string() }),
  only('edit', {
    path: z.string(),
    part: z.enum(['input', 'data']),
    before: z.string(),
    text: z.string(),
  }),
  only('answer', { wait: z.string(), text: z.string() }),
  only('breakpoint', { path: z.string(), at: z.enum(['before', 'after']), on: z.boolean() }),
]);

const request = z.discriminatedUnion('type', [
  only('ack', {}),
  only('watch', { key: z.int() }),
  only('command', { id: z.int(), key: z.int(), command }),
]);

export type Command = z.infer<typeof command>;
export type Request = z.infer<typeof request>;

/** Throws unless it is one. */
export const toRequest = (json: unknown): Request => z.parse(request, json);
