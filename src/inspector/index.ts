export { mountInspector, type Inspector, type InspectorOptions } from './mount.js';
