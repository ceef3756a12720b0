import Database from 'libsql';

export interface Bank {
  /** Returns false, and moves no money, if it has seen the key before. */
  transfer(key: string, account: string, amount: number): boolean;
}

/** A bank with a database of its own, so no transaction can cover both a transfer and the run. */
export function openBank(file: string): Bank & { statement(): string[]; close(): void } {
  const db = new Database(file);
  db.exec('CREATE TABLE IF NOT EXISTS transfers (key TEXT PRIMARY KEY, account TEXT, amount INT)');
  const insert = 'INSERT OR IGNORE INTO transfers VALUES (?, ?, ?)';
  const lines = `SELECT account || ' ' || CAST(amount AS INT) FROM transfers ORDER BY rowid`;
  return {
    transfer: (key, account, amount) => db.prepare(insert).run(key, account, amount).changes > 0,
    statement: () => db.prepare(lines).pluck().all() as string[],
    close: () => void db.close(),
  };
}
