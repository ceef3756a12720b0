import * as z from 'zod';
import {
  A_DURATION,
  isBytes,
  isUrl,
  toMilliseconds,
  type Duration,
} from '../../../machines/port.js';

type Word = string | number | boolean;

export interface CommandParams {
  /** The program and its arguments. No shell reads them. */
  argv: readonly Word[];
  /** Default: the working directory of this process. */
  cwd?: string | URL;
  /** Added to the environment of this process. `null` or `undefined` takes a variable out. */
  env?: Record<string, Word | null | undefined>;
  /** `false` gives the program only `env`. */
  inheritEnv?: boolean;
  /** Default: no input. */
  stdin?: string | Uint8Array;
  /** Exit codes that count as success, besides 0. */
  okCodes?: readonly number[];
  /** How many bytes to keep of the end of each stream. Default 1 MiB. */
  maxBytes?: number;
  /** How many lines of an attempt go to the log. Default 10,000. */
  maxLogLines?: number;
  /** The time between SIGTERM and SIGKILL. Default 2 s. */
  killAfter?: Duration;
}

/** The longest text that V8 can hold is about twice this. */
const MOST_BYTES = 256 * 1024 * 1024;

const text = z.string().refine((value) => !value.includes('\0'), 'Take out the NUL character');
// YAML reads 1.10 as 1.1, so a fraction has to be quoted.
const word = z.union(
  [text, z.int('Put it in quotes'), z.boolean()],
  'Use text, or put it in quotes',
);

const FIELDS = {
  argv: z
    .array(word, 'Use a list of the program and its arguments, such as ["npm", "test"]')
    .refine(([program = '']) => program !== '', 'Start the list with the program'),
  cwd: text.min(1).optional(),
  env: z
    .record(z.string(), word.nullish())
    .refine(
      (env) => Object.keys(env).every((name) => /^[^=\0]+$/.test(name)),
      'Give each variable a name, with no "=" in it',
    )
    .optional(),
  inheritEnv: z.boolean().optional(),
  stdin: z.string().optional(),
  okCodes: z.array(z.int().min(0)).optional(),
  maxBytes: z.int().min(0).max(MOST_BYTES).optional(),
  maxLogLines: z.int().min(0).optional(),
  killAfter: z
    .union([z.number(), z.string()], `Use ${A_DURATION}`)
    .refine((value) => toMilliseconds(value) !== undefined, `Use ${A_DURATION}`)
    .optional(),
};

export const inDocuments = z.strictObject(FIELDS);

const folderUrl = z.custom((value) => isUrl(value) && value.protocol === 'file:');

export const inCode = z.strictObject({
  ...FIELDS,
  cwd: z.union([text.min(1), folderUrl], 'Use a path or a file: URL').optional(),
  stdin: z.union([z.string(), z.custom<Uint8Array>(isBytes)], 'Use text or bytes').optional(),
});
