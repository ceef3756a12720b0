// A user's own hooks. The package check only compiles them: their declarations must be able to name
// every type that is inferred.
import { chain, type Run } from 'stepchart';
import { useChain, useRun } from 'stepchart/react';

const counting = chain<string>('counting').step('count', (text) => text.length);

export const useCounting = () => useChain(counting, { autoStart: { input: 'text' } });
export const useStart = () => useChain(counting).start;
export const useResult = (run: Run<number>) => useRun(run).result;
