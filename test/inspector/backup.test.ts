import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { folderWith } from '../examples/run-example.js';
import { describeInChromium, eventually, open } from './kit.js';

async function startBackup() {
  const words = ['examples/backup/main.ts', '--inspect', folderWith({ 'a.txt': 'a' })];
  const cwd = fileURLToPath(new URL('../..', import.meta.url));
  const child = spawn(process.execPath, ['--import', 'tsx', ...words], { cwd });
  onTestFinished(() => void child.kill('SIGKILL'));
  let printed = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => (printed += text));
  await eventually(() => printed).toMatch(/http:\S+\n/);
  const interrupt = async () => (child.kill('SIGINT'), (await once(child, 'close'))[0]);
  return { url: /http:\S+/.exec(printed)![0], printed: () => printed, interrupt };
}

describeInChromium('npm start -- --inspect', (newPage) => {
  it('waits for Resume, shows the retries, and stays open until Ctrl+C', async () => {
    const { url, printed, interrupt } = await startBackup();
    const { line, press, status, choose, section, alert } = await open(await newPage(), url);
    await eventually(() => line('scan')).toBe('Held');
    await press('Resume');
    await eventually(status).toBe('Completed');
    expect(await line('contents/files/upload')).toBe('Completed · attempt 3/5');
    await press('Fit');
    await choose('contents/files/upload');
    await eventually(() => section('Attempts')).toContain('the server answered 503');

    await eventually(printed).toContain('The inspector stays open');
    expect(await interrupt()).toBe(0);
    await eventually(alert).toContain('has closed the inspector');
  });

  it('ends at one Ctrl+C while it is still paused', async () => {
    expect(await (await startBackup()).interrupt()).toBe(130);
  });
});
