// Everything that depends on the version of React. `versions.ts` bundles this file once for each.
export { useMachine } from '@xstate/react';
export * as React from 'react';
export { createRoot, hydrateRoot } from 'react-dom/client';
export { renderToString } from 'react-dom/server';
export { useChain, useRun } from 'stepchart/react';
