import { mkdir, open, rename, rm, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';

const BATCH = 64 * 1024;

/** A file that is written beside its target and renamed last, so a failed import changes nothing. */
export class Draft {
  private unwritten = '';

  private constructor(
    private readonly file: FileHandle,
    private readonly path: string,
    private readonly target: string,
  ) {}

  static async open(target: string, id: string): Promise<Draft> {
    await mkdir(dirname(target), { recursive: true });
    const path = `${target}.${id}.draft`;
    return new Draft(await open(path, 'ax'), path, target);
  }

  async append(text: string): Promise<void> {
    this.unwritten += text;
    if (this.unwritten.length >= BATCH) await this.flush();
  }

  async publish(): Promise<void> {
    await this.flush();
    await this.file.close();
    await rename(this.path, this.target);
  }

  /** Does nothing once the draft has been published. */
  async discard(): Promise<void> {
    await this.file.close();
    await rm(this.path, { force: true });
  }

  private flush(): Promise<void> {
    const text = this.unwritten;
    this.unwritten = '';
    return this.file.appendFile(text);
  }
}
