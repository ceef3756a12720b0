import { readFileSync } from 'node:fs';

export interface Library {
  readonly name: string;
  /** The module that exports its `contender`. Its imports resolve from there. */
  readonly module: URL;
  /** The file that gives its version. */
  readonly manifest?: URL;
  /** The least that a program of steps imports. */
  readonly minimalImport?: string;
  /** It cannot be bundled for a browser. */
  readonly onlyInNode?: boolean;
}

const inBench = (path: string): URL => new URL(`../${path}`, import.meta.url);

const peer = (name: string, file: string, packageName: string, minimalImport: string): Library => ({
  name,
  module: inBench(`peers/${file}.ts`),
  manifest: inBench(`peers/node_modules/${packageName}/package.json`),
  minimalImport,
});

export const LIBRARIES: Library[] = [
  {
    name: 'Stepchart',
    module: inBench('contenders/stepchart.ts'),
    manifest: inBench('../package.json'),
    minimalImport: `export { chain } from 'stepchart';`,
  },
  {
    name: 'XState',
    module: inBench('contenders/xstate.ts'),
    manifest: inBench('../node_modules/xstate/package.json'),
    minimalImport: `export { assign, createActor, fromPromise, setup, toPromise } from 'xstate';`,
  },
  {
    ...peer(
      'Mastra',
      'mastra',
      '@mastra/core',
      `export { createStep, createWorkflow } from '@mastra/core/workflows';`,
    ),
    onlyInNode: true,
  },
  peer(
    'LangGraph.js',
    'langgraph',
    '@langchain/langgraph',
    `export { Annotation, START, StateGraph } from '@langchain/langgraph/web';`,
  ),
  peer(
    'Flowcraft',
    'flowcraft',
    'flowcraft',
    `export { createFlow, FlowRuntime } from 'flowcraft';`,
  ),
  peer(
    'Effect',
    'effect',
    'effect',
    `export { forEach, gen, promise, retry, runPromise } from 'effect/Effect';`,
  ),
  { name: 'plain await', module: inBench('contenders/await.ts') },
];

export function titleOf({ name, manifest }: Library): string {
  if (!manifest) return name;
  const { version } = JSON.parse(readFileSync(manifest, 'utf8')) as { version: string };
  return `${name} ${version}`;
}
