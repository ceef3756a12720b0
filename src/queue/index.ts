export { QueueError } from './error.js';
export type { QueueOptions, SubmitOptions } from './options.js';
export { createQueue, type Queue } from './queue.js';
