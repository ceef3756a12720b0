export type { StoreCheck } from './check.js';
export { storeChecks } from './suite.js';
