// A user's program with the inspector. It runs where neither the source nor a bundler is installed.
import { chain } from 'stepchart';
import { mountInspector } from 'stepchart/inspector';
import { startInspector } from 'stepchart/node';

const run = chain<number>('doubling')
  .step('double', (n) => n * 2)
  .start(21);

export const show = (element: HTMLElement) => mountInspector(element).attach(run);

async function main(): Promise<void> {
  const inspector = await startInspector({ redact: ['iban'] });
  inspector.attach(run);
  const script = await (await fetch(`${inspector.url}page.js`)).text();
  await inspector.close();
  for (const part of ['Permission is hereby granted', 'stepchart-inspector', 'new WebSocket']) {
    if (!script.includes(part)) throw new Error(`The served viewer lacks "${part}".`);
  }
  console.log('finished');
}

void main();
