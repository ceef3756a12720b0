export type { SqliteDatabase, SqliteStatement } from './connection.js';
export { sqliteStore } from './store.js';
