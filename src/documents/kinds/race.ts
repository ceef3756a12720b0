import type { Block } from '../../../machines/port.js';
import { must } from '../format/terms.js';
import type { BodyDocument } from './index.js';
import { writeArms, type DocumentKind } from './kind.js';

export interface RaceKeys {
  race?: Record<string, BodyDocument>;
}

export const race: DocumentKind = {
  format: ({ arms }) => ({ race: must(arms, 'Gives the output of the first arm to succeed.') }),
  read: (block, { arms }) => ({ args: [arms(block.race, 'race')] }),
  write: (block: Block, site, write) => ({ race: writeArms(block, site.at('race'), write) }),
};
