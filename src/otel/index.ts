export { traceRun, type TraceOptions } from './trace-run.js';
