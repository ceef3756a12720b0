/** A block while it is being written: what each kind of block needs to check its arguments. */

import {
  capital,
  DefinitionError,
  escapeName,
  fallbackBody,
  MAX_DEPTH,
  quote,
  repeats,
  show,
  subject,
  type Block,
  type BlockKind,
  type Body,
  type ChainHeader,
  type Inner,
  type Policy,
} from '../../../machines/port.js';
import { bodyOf } from '../check/brand.js';
import * as is from '../check/rules.js';
import { POLICY, toPolicy } from './policy.js';

/** Where blocks are being written. */
export interface Place {
  /** Of the chain, also inside its inline bodies. */
  readonly header: ChainHeader;
  /** How many blocks stand around it. */
  readonly depth: number;
  /** Makes the empty chain that an inline body is given. */
  readonly inline: (place: Place) => unknown;
}

export class Draft {
  readonly place: Place;
  readonly name: string;
  readonly subject: string;
  readonly #kind: BlockKind;

  constructor(place: Place, kind: BlockKind, name: unknown) {
    const chain = place.header.name;
    this.place = place;
    this.#kind = kind;
    this.name = is.checkValue(is.name, name, `a ${kind.name} in chain ${quote(chain)}`, 'its name');
    this.subject = subject(kind.name, this.name, chain);
    if (place.depth >= MAX_DEPTH) throw this.#tooDeep();
  }

  /** The place of the blocks inside it. */
  get inside(): Place {
    return { ...this.place, depth: this.place.depth + 1 };
  }

  /** `rest` reads on from the block's name, and ends with the fix. */
  error(rest: string): DefinitionError {
    return new DefinitionError(`${capital(this.subject)} ${rest}`);
  }

  /** Checks the options of every block, and the `own` ones of its kind. */
  options<Own extends is.Shape>(own: Own, given: unknown): [Policy, is.Checked<Own>] {
    if (given === undefined) return [{}, {}];
    const checked = is.checkOptions({ ...own, ...POLICY }, given, this.subject);
    return [toPolicy(checked as is.Checked<typeof POLICY>, this.subject), checked];
  }

  body(given: unknown, what = 'its body'): Body {
    if (!is.isFunction(given)) {
      const body = bodyOf(given);
      if (body?.header) return body;
      throw is.badValue(this.subject, what, given, 'a chain, or a function like (c) => c.step(…)');
    }
    const returned = given(this.place.inline(this.inside));
    const body = bodyOf(returned);
    if (body) return body;
    throw this.error(
      `got ${show(returned)} from ${what}, not a chain. Return the chain that it builds, as in (c) => c.step(…).`,
    );
  }

  arms(given: unknown): Inner[] {
    if (!is.isObject(given) || bodyOf(given)) {
      throw is.badValue(this.subject, 'its arms', given, 'an object with a body for each name');
    }
    return Object.entries(given).map(([arm, body]) => {
      is.checkValue(is.name, arm, this.subject, 'the name of an arm');
      return { arm, body: this.body(body, `its arm ${quote(arm)}`) };
    });
  }

  block(policy: Policy, inner: readonly Inner[] = []): Block {
    const { name, place } = this;
    const bodies = inner.map(({ body }) => body);
    const fallback = fallbackBody(policy);
    if (fallback && !repeats(this.#kind) && inner.some(takesFallbackPath)) {
      throw this.error(
        'has a chain as its fallback, whose paths would clash with those of the arm or block "fallback" inside it. Rename that one.',
      );
    }
    if (fallback) bodies.push(fallback);
    const depth = 1 + bodies.reduce((deepest, body) => Math.max(deepest, body.depth), 0);
    if (place.depth + depth > MAX_DEPTH) throw this.#tooDeep();
    return {
      kind: this.#kind,
      name,
      segment: escapeName(name),
      chain: place.header.name,
      policy,
      inner,
      unwinds: bodies.some(({ unwinds }) => unwinds),
      depth,
    };
  }

  #tooDeep(): DefinitionError {
    return this.error(
      `makes blocks stand more than ${MAX_DEPTH} deep. Flatten the nesting, or repeat with a loop.`,
    );
  }
}

function takesFallbackPath({ arm, body }: Inner): boolean {
  return arm === undefined
    ? body.blocks.some(({ name }) => name === 'fallback')
    : arm === 'fallback';
}
