import * as z from 'zod';
import type { StepBlock } from '../../../machines/port.js';
import { ACTIONS } from '../format/options.js';
import * as t from '../format/terms.js';
import { either, may, named } from '../format/terms.js';
import type { Action, Use } from '../model/document.js';
import { originOf } from '../model/registry.js';
import { toAction } from '../read/callbacks.js';
import { A_WRAPPER, lookUp } from '../read/lookup.js';
import { eachOf } from '../read/options.js';
import type { DocumentKind } from './kind.js';

export interface StepKeys extends Action {
  tap?: boolean;
  wrap?: Use | Use[];
}

const STEP = {
  tap: may(t.flag, 'Passes the input on, in place of the output.'),
  wrap: may(
    named('wrap', either('{ use, with }, or a list of them', t.use, z.array(t.use))),
    'Wrappers of the registry, the outermost first.',
  ),
};

export const step: DocumentKind = {
  canBeNode: true,
  format: () => ACTIONS.map((action) => ({ ...action, ...STEP })),
  read: (block, { at, scope }) => ({
    method: block.tap ? 'tap' : 'step',
    args: [toAction(block, at(), scope)],
    own: {
      wrap: eachOf(block.wrap, at('wrap'), (use, path) => lookUp(use, A_WRAPPER, path, scope)),
    },
  }),
  write({ run, passesInput }: StepBlock, site) {
    const wrap = [];
    let bare: unknown = run;
    for (; originOf(bare)?.around; bare = originOf(bare)?.around) {
      wrap.push(site.at('wrap', wrap.length).use(bare));
    }
    return { ...site.use(bare), tap: passesInput, wrap: wrap.length > 0 ? wrap : undefined };
  },
};
