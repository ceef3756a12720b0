/**
 * Mastra: `createStep` with the zod schemas that it requires, checked as they are by default, and a
 * `createRun` for each run. Timed workflows stand alone, since a `Mastra` instance would store a
 * snapshot at every step, which no other library is asked to do. It has no graph, so layers are one
 * `parallel` after another. A wait is a `suspend`, which does need the instance and its store in memory.
 */

import { Mastra } from '@mastra/core';
import { InMemoryStore } from '@mastra/core/storage';
import { createStep, createWorkflow, type AnyWorkflow } from '@mastra/core/workflows';
import * as z from 'zod';
import { ATTEMPTS, flaky, increment, sum, type Contender } from '../shapes.js';

const number = z.number();
const byName = z.record(z.string(), number);
const numbers = { inputSchema: number, outputSchema: number };

const step = (id: string) =>
  createStep({ id, ...numbers, execute: ({ inputData }) => increment(inputData) });

const join = (id: string) =>
  createStep({
    id,
    inputSchema: byName,
    outputSchema: number,
    execute: ({ inputData }) => increment(sum(Object.values(inputData))),
  });

const workflowOf = (inputSchema: z.ZodType, outputSchema: z.ZodType): AnyWorkflow =>
  createWorkflow({ id: 'bench', inputSchema, outputSchema });

async function outputOf<Output>(workflow: AnyWorkflow, inputData: unknown): Promise<Output> {
  const result = await (await workflow.createRun()).start({ inputData });
  if (result.status !== 'success') throw new Error(`A run ended as ${result.status}.`);
  return result.result as Output;
}

export const contender: Contender = {
  series(names) {
    const workflow = workflowOf(number, number);
    for (const name of names) workflow.then(step(name));
    workflow.commit();
    return () => outputOf(workflow, 0);
  },

  arms: (names) => contender.layers([names]),

  layers(layers) {
    const workflow = workflowOf(number, z.union([number, byName]));
    for (const [at, layer] of layers.entries()) {
      const node = (layers[at - 1]?.length ?? 0) > 1 ? join : step;
      if (layer.length > 1) workflow.parallel(layer.map((name) => node(name)));
      else workflow.then(node(layer[0] ?? ''));
    }
    workflow.commit();
    return async () => {
      const output = await outputOf<number | Record<string, number>>(workflow, 0);
      return typeof output === 'number' ? output : sum(Object.values(output));
    };
  },

  items(items, concurrency) {
    const list = z.array(number);
    const workflow = createWorkflow({ id: 'items', inputSchema: list, outputSchema: list })
      .foreach(step('add'), { concurrency })
      .commit();
    return async () => sum(await outputOf(workflow, items));
  },

  retry() {
    const retried = createStep({
      id: 'flaky',
      ...numbers,
      retries: ATTEMPTS - 1,
      execute: ({ inputData }) => flaky(inputData),
    });
    const workflow = workflowOf(number, number).then(retried).commit();
    return () => outputOf(workflow, 0);
  },

  waiting() {
    const answer = createStep({
      id: 'answer',
      ...numbers,
      resumeSchema: z.object({ value: number }),
      execute: async ({ resumeData, suspend }) => resumeData?.value ?? suspend({}),
    });
    const waiting = createWorkflow({ id: 'waiting', ...numbers })
      .then(step('before'))
      .then(answer)
      .then(step('after'))
      .commit();
    const mastra = new Mastra({ workflows: { waiting }, storage: new InMemoryStore() });
    const workflow = mastra.getWorkflow('waiting');
    return async () => {
      const run = await workflow.createRun();
      await run.start({ inputData: 0 });
      return async (value) => {
        const result = await run.resume({ step: answer, resumeData: { value } });
        return result.status === 'success' ? result.result : NaN;
      };
    };
  },
};
