export { connectClient, type Client, type StartOptions } from './client.js';
export type { ClientOptions, WorkerOptions } from './options.js';
export type { RemoteRun, WaitOptions } from './remote-run.js';
export { startWorker, type ChainWorker } from './worker.js';
