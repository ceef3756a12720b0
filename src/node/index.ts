export {
  startInspector,
  type InspectorServer,
  type InspectorServerOptions,
} from './inspector/start.js';
export {
  startXStateInspect,
  type XStateInspectBridge,
  type XStateInspectOptions,
} from './xstate-inspect/bridge.js';
export { command } from './command/command.js';
export { CommandError } from './command/error.js';
export type { CommandResult } from './command/execute.js';
export type { CommandParams } from './command/params.js';
export { showRun, type TerminalView, type ShowRunOptions } from './terminal/show-run.js';
