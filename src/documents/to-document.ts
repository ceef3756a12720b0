/** From a chain to a document. What was loaded comes back as it was written; the rest is read from the tree. */

import { quote, subject, type Block, type Body, type ChainHeader } from '../../machines/port.js';
import { requireChain, type AnyChain } from '../core/index.js';
import { KINDS, type ChainDocument } from './kinds/index.js';
import type { WriteBody } from './kinds/kind.js';
import { withoutUndefined } from './model/json.js';
import { originOf } from './model/registry.js';
import { Problems } from './problems/problems.js';
import { fromAttempts, fromPolicy, fromRecovery } from './write/policy.js';
import { fromDuration, Site, unless } from './write/site.js';
import { writtenBlock, writtenHeader } from './written.js';

const unlessEmpty = (map: object): object | undefined =>
  Object.keys(withoutUndefined(map)).length > 0 ? map : undefined;

function fromBlock(block: Block, header: ChainHeader, place: Site): object {
  const written = writtenBlock(block);
  if (written) return written;
  const { name, kind, policy } = block;
  const site = place.of(subject(kind.name, name, block.chain));
  const write: WriteBody = (body, at) => fromBody(body, header, at);
  // A step has been given the chain's defaults, and will be again when the document is loaded.
  const given = kind.isCall ? header.defaults : undefined;
  const retry = unless(policy.retry, given?.retry);
  const timeout = unless(policy.timeout, given?.timeout);
  const { fallback } = policy;
  return {
    name,
    ...(KINDS[kind.name]?.write(block as never, site, write) ??
      site.refuse('is of a kind that documents do not have. Use another block.')),
    ...fromPolicy({ ...policy, retry, timeout }, site),
    fallback:
      typeof fallback === 'object'
        ? write(fallback, site.at('fallback'))
        : fromRecovery(fallback, site.at('fallback')),
  };
}

function fromBody(body: Body, outer: ChainHeader, site: Site): unknown {
  if (originOf(body)) return site.use(body);
  if (body.header) return fromChain(body.header, body.blocks, site);
  return body.blocks.map((block, at) => fromBlock(block, outer, site.at(at)));
}

function fromHeader(header: ChainHeader, site: Site): object {
  const { name, version, description, timeout, defaults = {}, codecs = [] } = header;
  const named = [...codecs].map(([key, codec]) => [key, site.at('codecs', key).use(codec)]);
  return {
    name,
    version,
    description,
    input: site.at('input').use(header.input),
    timeout: fromDuration(timeout),
    defaults: unlessEmpty(fromAttempts(defaults, site.at('defaults'))),
    codecs: unlessEmpty(Object.fromEntries(named)),
  };
}

function fromData(header: ChainHeader, site: Site): object {
  const loaded = writtenHeader(header);
  if (header.data === loaded?.header.data) return {};
  const reducers = [...(header.reducers ?? [])].map(([key, reducer]) => {
    if (typeof reducer === 'string') return [key, reducer];
    const isLoaded = reducer === loaded?.header.reducers?.get(key);
    return [
      key,
      isLoaded ? loaded.document.reducers?.[key] : site.at('reducers', key).use(reducer),
    ];
  });
  let data: unknown;
  try {
    data = header.data?.(undefined);
  } catch {
    site.at('data').refuse('is made from the input. Declare it with withData().');
  }
  return { data: site.at('data').data(data), reducers: unlessEmpty(Object.fromEntries(reducers)) };
}

function fromChain(header: ChainHeader, blocks: readonly Block[], place: Site): object {
  const site = place.of(`chain ${quote(header.name)}`);
  const { steps: loadedSteps, ...written } = writtenHeader(header)?.document ?? {};
  return {
    ...(loadedSteps ? written : fromHeader(header, site)),
    // `pick` drops the schema with the first block.
    ...(!header.input && { input: undefined }),
    ...fromData(header, site),
    steps: blocks.map((block, at) => fromBlock(block, header, site.at('steps', at))),
  };
}

/**
 * The chain as plain JSON, which `loadChain` reads with the same registry. Throws a `DocumentError`
 * that names each block with a function, schema or value that a document cannot hold.
 */
export function toDocument(chain: AnyChain): ChainDocument {
  const { header, blocks } = requireChain('toDocument', chain);
  const problems = new Problems(`Chain ${quote(header.name)}`);
  const site = new Site(problems, '');
  const document = fromChain(header, blocks, site);
  problems.throwIfAny();
  // The copy leaves out what is undefined, and is refused where `loadChain` would refuse its size.
  return site.data(document) as unknown as ChainDocument;
}
