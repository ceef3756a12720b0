/** What both front ends need to write a block tree. */

import {
  DefinitionError,
  quote,
  show,
  subject,
  ValidationError,
  type Block,
  type BlockKind,
  type ChainHeader,
  type Schema,
} from '../../machines/port.js';
import {
  BlockList,
  Builder,
  Draft,
  is,
  toHeader,
  type ChainOptions,
  type Place,
} from '../core/index.js';

export interface GoStepsOptions extends Pick<
  ChainOptions,
  'version' | 'codecs' | 'timeout' | 'description'
> {
  /** The chain's name in errors, logs and diagrams. Default `'steps'`. */
  name?: string;
}

const OPTIONS = {
  name: is.name,
  version: is.anything,
  codecs: is.anything,
  timeout: is.anything,
  description: is.anything,
};

/** A step is written once for each arm that has it, so a few dozen shared steps can ask for millions. */
const MAX_BLOCKS = 100_000;

/** What a front end takes as a run's input. */
export interface InputReader {
  readonly wants: string;
  /** Gives `undefined` for an input that it refuses. */
  readonly read: (input: unknown) => unknown;
  readonly data?: ChainHeader['data'];
}

function schemaOf(chain: string, { wants, read }: InputReader): Schema {
  const validate = (input: unknown): { value: unknown } => {
    const value = read(input);
    if (value !== undefined) return { value };
    throw new ValidationError(
      `The input of chain ${quote(chain)} is ${show(input)}. Give it ${wants}.`,
    );
  };
  return { '~standard': { version: 1, vendor: 'stepchart', validate } };
}

const inline: Place['inline'] = (place) => new Builder(place, new BlockList());

export class Writer {
  /** The chain, as the subject of an error. */
  readonly subject: string;
  readonly #header: ChainHeader;
  #blocks = 0;

  constructor(caller: string, options: unknown, inputReader: InputReader) {
    const { name = 'steps', ...rest } = is.checkOptions(OPTIONS, options, `a call of ${caller}()`);
    this.#header = {
      ...toHeader(name, rest),
      input: schemaOf(name, inputReader),
      data: inputReader.data,
    };
    this.subject = `chain ${quote(name)}`;
  }

  /** A step that has not been checked yet, by its name if it has one, and else by `where` it is. */
  describe(step: unknown, where: string): string {
    const name = is.isObject(step) && step.name;
    if (typeof name === 'string' && name) return subject('step', name, this.#header.name);
    return `${where} in ${this.subject}`;
  }

  /** Throws if the block would stand too deep, or be one too many. */
  draft(kind: BlockKind, name: string, depth: number): Draft {
    if (++this.#blocks <= MAX_BLOCKS) {
      return new Draft({ header: this.#header, depth, inline }, kind, name);
    }
    throw new DefinitionError(
      `Chain ${quote(this.#header.name)} comes to more than ${MAX_BLOCKS} blocks, with each step counted once for every branch that leads to it. Share fewer steps between branches, or split the chain.`,
    );
  }

  chain(blocks: readonly Block[]): unknown {
    return Builder.of(this.#header, blocks);
  }
}
