import type * as z from 'zod';
import type { Block, Body } from '../../../machines/port.js';
import type { Scope } from '../model/scope.js';
import type { Path } from '../problems/error.js';
import type { Site } from '../write/site.js';
import type { BlockDocument, BodyDocument } from './index.js';

/** What a kind of block is in a document: its format, how it is loaded, and how `toDocument` writes it. */
export interface DocumentKind {
  /** It may be a node of a graph or a flow. */
  readonly canBeNode?: boolean;
  /** Its blocks stand in a list right under the key that marks it. */
  readonly listsBlocks?: boolean;
  /** Its own keys, of which the first marks it. Several shapes are several ways to write it. */
  format(inner: InnerFormats): z.ZodRawShape | z.ZodRawShape[];
  read(block: BlockDocument, reader: BlockReader): BuilderCall;
  write(block: never, site: Site, write: WriteBody): object;
}

/** The formats of what a block can hold. They are passed in, as they are made of all kinds. */
export interface InnerFormats {
  readonly body: z.ZodType;
  readonly arms: z.ZodType;
  /** A block that also has the keys `edges`. `id` names it in the JSON Schema. */
  node(this: void, id: string, edges: z.ZodRawShape): z.ZodType;
}

/** Loads the parts of one block. Each `key` is one of that block's. */
export interface BlockReader {
  readonly scope: Scope;
  at(this: void, ...keys: Path): Path;
  body(this: void, given: BodyDocument | undefined, key: string, edgesOf?: ReadEdges): unknown;
  arms(this: void, given: Record<string, BodyDocument> | undefined, key: string): unknown;
}

/** Gives the options that a block has as a node of the block around it. */
export type ReadEdges = (node: BlockDocument, path: Path) => object;

export interface BuilderCall {
  /** Default: the kind's name. */
  readonly method?: string;
  /** The arguments between the block's name and its options. */
  readonly args: unknown[];
  /** The options of its kind. */
  readonly own?: object;
}

export type WriteBody = (body: Body, site: Site) => unknown;

export const writeArms = ({ inner }: Block, site: Site, write: WriteBody): object =>
  Object.fromEntries(inner.map(({ arm = '', body }) => [arm, write(body, site.at(arm))]));
