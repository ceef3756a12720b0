import { soleBody, type LoopBlock } from '../../../machines/port.js';
import { defaultMax } from '../../core/index.js';
import * as t from '../format/terms.js';
import { may, must } from '../format/terms.js';
import type { Count, Question } from '../model/document.js';
import { toQuestion } from '../read/callbacks.js';
import { toCount } from '../read/options.js';
import { fromCount, fromDuration, unless } from '../write/site.js';
import type { BodyDocument } from './index.js';
import type { DocumentKind } from './kind.js';

export interface LoopKeys {
  loop?: BodyDocument;
  while?: Question;
  until?: Question;
  times?: Count;
  delay?: string | number;
  max?: Count;
}

export const loop: DocumentKind = {
  listsBlocks: true,
  format: ({ body }) => ({
    loop: must(body, 'Feeds the output of this body back into it.'),
    while: may(t.question, 'A CEL condition, asked before each round.'),
    until: may(t.question, 'A CEL condition, asked after each round.'),
    times: may(t.count(0), 'Ends the loop after this many rounds.'),
    delay: may(t.duration, 'The wait between rounds.'),
    max: may(t.count(1), 'More rounds than this are an error.'),
  }),
  read: (block, { at, scope, body }) => ({
    args: [body(block.loop, 'loop')],
    own: {
      while: toQuestion(block.while, at('while'), scope),
      until: toQuestion(block.until, at('until'), scope),
      times: toCount(block.times),
      max: toCount(block.max),
      delay: block.delay,
    },
  }),
  write(block: LoopBlock, site, write) {
    const times = unless(block.times, Infinity);
    return {
      loop: write(soleBody(block), site.at('loop')),
      while: site.at('while').use(block.while),
      until: site.at('until').use(block.until),
      times,
      delay: fromDuration(unless(block.delay, 0)),
      max: fromCount(unless(block.max, defaultMax(times))),
    };
  },
};
