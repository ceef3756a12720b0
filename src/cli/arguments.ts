/** From the words of a command line to a request, and the help that describes them. */

import { parseArgs } from 'node:util';
import { list, quote } from '../../machines/port.js';
import { Refusal } from './refusal.js';

const OPTIONS = {
  input: ['JSON|@FILE', "The run's input. @- reads standard input"],
  registry: ['MODULE', 'Steps for a document to use, beside "command" and "http"'],
  store: ['DB', 'The SQLite file that keeps runs'],
  id: ['ID', "The run's id. Default: a random one"],
  retry: ['', 'Run a failed or cancelled run again, from what did not complete'],
  answer: ['PATH=JSON', 'Answer a wait; PATH=@FILE reads the answer. May be repeated'],
  inspect: ['', 'Start paused, and serve the inspector until Ctrl+C'],
  json: ['', 'For programs: one JSON result on stdout, and JSON lines on stderr'],
  format: ['mermaid|dot', 'Default: mermaid'],
} as const;

type Option = keyof typeof OPTIONS;

interface Command {
  readonly does: string;
  readonly words: readonly string[];
  readonly options: readonly Option[];
  readonly needsStore?: true;
}

const COMMANDS = {
  run: {
    does: 'Run a chain, and print its output as JSON',
    words: ['FILE'],
    options: ['input', 'registry', 'store', 'id', 'answer', 'inspect', 'json'],
  },
  resume: {
    does: 'Go on with a stored run',
    words: ['FILE', 'ID'],
    options: ['store', 'retry', 'answer', 'registry', 'inspect', 'json'],
    needsStore: true,
  },
  runs: { does: 'List stored runs', words: [], options: ['store', 'json'], needsStore: true },
  check: {
    does: 'Load a chain without running it',
    words: ['FILE'],
    options: ['registry', 'json'],
  },
  graph: { does: 'Print a diagram of a chain', words: ['FILE'], options: ['format', 'registry'] },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof COMMANDS;

export interface Request {
  readonly command: CommandName;
  readonly file: string;
  readonly id?: string;
  readonly input?: string;
  readonly registry?: string;
  readonly store?: string;
  readonly format?: string;
  readonly answer: readonly string[];
  readonly retry?: boolean;
  readonly inspect?: boolean;
  readonly json?: boolean;
}

function usageOf(name: CommandName): string {
  const { words, needsStore }: Command = COMMANDS[name];
  return ['stepchart', name, ...words, ...(needsStore ? ['--store DB'] : [])].join(' ');
}

function helpFor(names: CommandName[]): string {
  const options = new Set(names.flatMap((name): readonly Option[] => COMMANDS[name].options));
  return [
    'Usage:',
    ...names.map((name) => `  ${usageOf(name).padEnd(37)}${COMMANDS[name].does}`),
    '',
    'FILE is a YAML or JSON document, or a JavaScript or TypeScript module whose',
    'default export is a chain.',
    '',
    'Options:',
    ...[...options].map(
      (name) => `  --${`${name} ${OPTIONS[name][0]}`.padEnd(20)}${OPTIONS[name][1]}`,
    ),
    '  -h, --help            Print this; after a command, only the options that it takes',
    '  -v, --version         Print the version',
    '',
    'Exit codes: 0 completed, 1 failed, 2 bad usage or document, 3 not ended but stored,',
    '130 cancelled. Ctrl+C cancels and unwinds; a second one leaves at once.',
  ].join('\n');
}

const NAMES = Object.keys(COMMANDS) as CommandName[];

/** Not strict, so that the messages are ours and a value may be a negative number. */
function split(args: string[]): { words: string[]; flags: Flag[] } {
  const options = Object.fromEntries(
    Object.entries(OPTIONS).map(([name, [value]]) => [
      name,
      { type: value ? ('string' as const) : ('boolean' as const) },
    ]),
  );
  const { positionals, tokens } = parseArgs({ args, options, strict: false, tokens: true });
  return { words: positionals, flags: tokens.filter((token) => token.kind === 'option') };
}

interface Flag {
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
  readonly inlineValue?: boolean;
}

/** Known before the rest is checked, so that a refusal is JSON too. */
export const asksForJson = (args: string[]): boolean =>
  split(args).flags.some(({ rawName }) => rawName === '--json');

export function readArguments(args: string[]): Request | { help: string } | { version: true } {
  const { words, flags } = split(args);
  const given = (...names: string[]): boolean => flags.some((flag) => names.includes(flag.rawName));
  const asksForHelp = words[0] === 'help';
  const [first, ...rest] = words.slice(asksForHelp ? 1 : 0);
  const name = NAMES.find((each) => each === first);
  if (asksForHelp || given('--help', '-h')) return { help: helpFor(name ? [name] : NAMES) };
  if (given('--version', '-v')) return { version: true };
  if (first === undefined) throw new Refusal(`Name a command.\n\n${helpFor(NAMES)}`);
  if (!name) {
    const advice = first.includes('.') ? `To run it: stepchart run ${first}` : 'See --help.';
    throw new Refusal(`${quote(first)} is not a command: use ${list(NAMES, 'or')}. ${advice}`);
  }

  const command: Command = COMMANDS[name];
  const refusal = (problem: string): Refusal =>
    new Refusal(`${problem}\nUsage: ${usageOf(name)} [options]. See stepchart ${name} --help.`);
  const values: Partial<Record<Option, string | true>> = {};
  const answer: string[] = [];
  for (const { name: key, rawName, value, inlineValue } of flags) {
    const option = command.options.find((each) => each === key);
    if (!option) {
      const known = command.options.map((each) => `--${each}`).join(', ');
      throw refusal(`"${name}" has no option ${rawName}. Its options are ${known}.`);
    }
    const [wanted] = OPTIONS[option];
    if (!wanted && value !== undefined) throw refusal(`${rawName} takes no value.`);
    if (wanted && (!value || (!inlineValue && value.startsWith('--')))) {
      throw refusal(`${rawName} needs a value: ${rawName} ${wanted}.`);
    }
    if (option === 'answer') answer.push(value ?? '');
    else if (wanted && option in values) throw refusal(`${rawName} is given twice. Give it once.`);
    else values[option] = value ?? true;
  }

  const missing = command.words.find((_, position) => !rest[position]);
  const surplus = rest[command.words.length];
  if (missing) throw refusal(`"${name}" needs its ${missing}.`);
  if (surplus !== undefined) {
    throw refusal(`${quote(surplus)} is one word too many. Put a value that has spaces in quotes.`);
  }
  if (command.needsStore && !values.store) throw refusal(`"${name}" needs --store.`);
  if (values.format && values.format !== 'mermaid' && values.format !== 'dot') {
    throw refusal(`--format is ${quote(String(values.format))}. Use mermaid or dot.`);
  }
  const [file = '', id] = rest;
  return { id, ...(values as Partial<Request>), command: name, file, answer };
}
