import { appendFile, readFile } from 'node:fs/promises';

interface Entry {
  key: string;
  account: string;
  change: number;
}

/** Stock and money, in a file that is only ever appended to. */
export class Books {
  constructor(private readonly file: string) {}

  /** An entry whose key is already in the books is ignored, so posting twice is harmless. */
  async post(key: string, account: string, change: number): Promise<void> {
    if ((await this.entries()).some((entry) => entry.key === key)) return;
    const balance = (await this.balances())[account] ?? 0;
    if (balance + change < 0)
      throw new Error(`${account} has ${balance}, and ${-change} are needed`);
    await appendFile(this.file, `${JSON.stringify({ key, account, change })}\n`);
  }

  /** Posts the opposite of the entry with this key, once, and only if there is such an entry. */
  async reverse(key: string): Promise<void> {
    const entry = (await this.entries()).find((each) => each.key === key);
    if (entry) await this.post(`${key} reversed`, entry.account, -entry.change);
  }

  async balances(): Promise<Record<string, number>> {
    const balances: Record<string, number> = {};
    for (const { account, change } of await this.entries()) {
      balances[account] = (balances[account] ?? 0) + change;
    }
    return balances;
  }

  private async entries(): Promise<Entry[]> {
    const lines = (await readFile(this.file, { encoding: 'utf8', flag: 'a+' })).split('\n');
    return lines.filter(Boolean).map((line) => JSON.parse(line) as Entry);
  }
}
