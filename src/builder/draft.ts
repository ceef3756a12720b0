/** A block while it is being written: what each kind of block needs to check its arguments. */

import type { Pattern } from '../../machines/chart.js';
import { DefinitionError } from '../../machines/model/errors.js';
import { escapeName } from '../../machines/model/names.js';
import {
  fallbackBody,
  MAX_DEPTH,
  type Block,
  type Body,
  type ChainHeader,
  type Inner,
  type Policy,
} from '../../machines/model/tree.js';
import { capital, quote, show, subject } from '../../machines/model/wording.js';
import * as is from '../options/check.js';
import { POLICY, toPolicy } from '../options/policy.js';
import { bodyOf } from './brand.js';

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
  readonly #pattern: Pattern;

  constructor(place: Place, pattern: Pattern, name: unknown) {
    const chain = place.header.name;
    this.place = place;
    this.#pattern = pattern;
    this.name = is.checkValue(
      is.name,
      name,
      `a ${pattern.kind} in chain ${quote(chain)}`,
      'its name',
    );
    this.subject = subject(pattern.kind, this.name, chain);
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
    if (fallback && !this.#pattern.repeats && inner.some(takesFallbackPath)) {
      throw this.error(
        'has a chain as its fallback, whose paths would clash with those of the arm or block "fallback" inside it. Rename that one.',
      );
    }
    if (fallback) bodies.push(fallback);
    const depth = 1 + bodies.reduce((deepest, body) => Math.max(deepest, body.depth), 0);
    if (place.depth + depth > MAX_DEPTH) throw this.#tooDeep();
    return {
      pattern: this.#pattern,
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
