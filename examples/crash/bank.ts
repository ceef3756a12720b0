import Database from 'libsql';

export interface Bank {
  /** Returns false, and moves no money, if it has seen the key before. */
  transfer(key: string, account: string, amount: number): boolean;
  /** Takes back the transfer with this key, once, and only if there was one. */
  refund(key: string): void;
}

/** A bank with a database of its own, so no transaction can cover both a transfer and the run. */
export function openBank(file: string): Bank & { statement(): string[]; close(): void } {
  const db = new Database(file);
  db.exec('CREATE TABLE IF NOT EXISTS transfers (key TEXT PRIMARY KEY, account TEXT, amount INT)');
  const insert = 'INSERT OR IGNORE INTO transfers VALUES (?, ?, ?)';
  const reverse = `INSERT OR IGNORE INTO transfers
    SELECT key || ' refund', account, -amount FROM transfers WHERE key = ?`;
  const lines = `SELECT account || ' ' || CAST(amount AS INT) FROM transfers ORDER BY rowid`;
  return {
    transfer: (key, account, amount) => db.prepare(insert).run(key, account, amount).changes > 0,
    refund: (key) => void db.prepare(reverse).run(key),
    statement: () => db.prepare(lines).pluck().all() as string[],
    close: () => void db.close(),
  };
}
