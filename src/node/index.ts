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
