export {
  startInspector,
  type InspectorServer,
  type InspectorServerOptions,
} from './inspector/start.js';
