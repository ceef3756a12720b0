export type { SqliteDatabase } from './connection.js';
export { sqliteStore } from './store.js';
