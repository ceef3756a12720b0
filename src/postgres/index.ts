export type { PostgresPool } from './query.js';
export { postgresStore } from './store.js';
