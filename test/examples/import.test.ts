import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { importProducts } from '../../examples/import/import.js';
import { folderWith, runExample, SLOW } from './run-example.js';

const HEADER = 'sku,name,quantity,price\n';
const CSV = `${HEADER}A,"Crème, 12""",2,1249.5\nB,Mug,30,4\n`;
const PRODUCTS = [
  { sku: 'A', name: 'Crème, 12"', quantity: 2, price: 1249.5 },
  { sku: 'B', name: 'Mug', quantity: 30, price: 4 },
];

const readLines = (file: string) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line) as unknown);

/** Imports over an earlier output, which holds the one line "earlier". */
async function importing(contents: string | Uint8Array, encoding?: string) {
  const folder = folderWith({ 'in.csv': contents, 'out.jsonl': '"earlier"\n' });
  const target = join(folder, 'out.jsonl');
  const run = importProducts.start({ file: join(folder, 'in.csv'), target, encoding });
  const rejected: unknown[] = [];
  run.on('step.output', ({ value }) => rejected.push(value));
  const result = await run.result;
  expect(readdirSync(folder).sort()).toEqual(['in.csv', 'out.jsonl']);
  const error = result.status === 'failed' ? result.error.message : undefined;
  return { products: readLines(target), rejected, error };
}

describe('the import command', SLOW, () => {
  it('imports the good rows of its sample, and says what is wrong with the others', async () => {
    const out = join(folderWith(), 'products.jsonl');
    const { code, stdout, stderr } = await runExample('import', ['--out', out]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout.split('\n')).toEqual([
      'Row 5: quantity "eight" is not a number of 0 or more',
      'Row 6: price is empty',
      'Row 8: sku is empty',
      `Imported 5 and rejected 3. The products are in ${out}`,
      '',
    ]);
    expect(readLines(out)).toMatchObject(
      ['K-100', 'M-210', 'C-305', 'E-620', 'S-733'].map((sku) => ({ sku })),
    );
  });

  it.each([
    [['missing.csv'], '"missing.csv" does not exist'],
    [['examples'], '"examples" is a folder'],
    [['--output', 'a'], 'Usage:'],
  ])('exits 1 for %j', async (args, message) => {
    const { code, stderr } = await runExample('import', args);
    expect(code).toBe(1);
    expect(stderr).toContain(message);
  });
});

describe('the import chain', () => {
  it.each<[string, string | Uint8Array, string?]>([
    ['a byte-order mark', `\uFEFF${CSV}`],
    ['CRLF', CSV.replaceAll('\n', '\r\n')],
    ['CR', CSV.replaceAll('\n', '\r')],
    ['no last line break', CSV.trimEnd()],
    ['UTF-16LE', Buffer.from(`\uFEFF${CSV}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\uFEFF${CSV}`, 'utf16le').swap16()],
    ['a code page that is named', Buffer.from(CSV, 'latin1'), 'windows-1252'],
    ['a title and empty rows', `Stock list\n\n${CSV},,,\n\n`],
    ['semicolons', 'sep=;\nsku;name;quantity;price\nA;Crème, 12";2;1.249,50\nB;Mug;30;4,00\n'],
    ['formatted numbers', `${HEADER}A,"Crème, 12""",2.0,"$1,249.50"\nB,Mug,3.000E+01,４ €\n`],
    ['tabs', 'sku\tname\tquantity\tprice\nA\tCrème, 12"\t2\t1,249.50\nB\tMug\t30\t4\n'],
    [
      'other columns, in another order',
      'Price, SKU, Note, Name, Quantity\n1249.5, A, "two\nlines", "Crème, 12""", 2\n4, B, , Mug, 30',
    ],
  ])('reads a file with %s', async (_, contents, encoding) => {
    expect(await importing(contents, encoding)).toEqual({ products: PRODUCTS, rejected: [] });
  });

  it.each([
    ['C,Pan,"1,234",5', 'quantity "1,234" may be 1234 or 1.234'],
    ['C,Pan,1.5,5', 'quantity 1.5 is not a whole number'],
    ['C,Pan,1,-5', 'price "-5" is not a number of 0 or more'],
    ['C,Pan', 'quantity is empty; price is empty'],
    ['C,Pan,1,5,50', 'it has more cells than the header'],
  ])('rejects the row %s and goes on', async (row, problem) => {
    expect(await importing(CSV.replace('\nB', `\n${row}\nB`))).toEqual({
      products: PRODUCTS,
      rejected: [expect.stringContaining(`Row 3: ${problem}`)],
    });
  });

  it.each<[string, string | Uint8Array, string]>([
    ['an empty file', '', 'has no header'],
    ['a missing column', 'sku,name,price\nA,Mug,4\n', 'columns sku, name, quantity, price'],
    ['a repeated column', 'sku,name,quantity,price,Price\n', 'two "price" columns'],
    ['a code page that is not named', Buffer.from(CSV, 'latin1'), '--encoding windows-1252'],
    ['a quote that never closes', `${CSV}C,"Pan,1,5\nD,Pot,1,5\n`, 'Row 4 opens a quote'],
    ['a quote that runs into another', `${CSV}C,"Pan,1,5\nD,"Pot",1,5\n`, 'Row 4 opens a quote'],
  ])('fails on %s, and keeps the earlier output', async (_, contents, message) => {
    const { products, error } = await importing(contents);
    expect(error).toContain(message);
    expect(products).toEqual(['earlier']);
  });

  it('keeps the rows in order, and characters whole, across many chunks', SLOW, async () => {
    const names = Array.from({ length: 2000 }, (_, index) => `${'鍋'.repeat(40)}${index}`);
    const { products } = await importing(HEADER + names.map((name) => `A,${name},1,1`).join('\n'));
    expect(products).toMatchObject(names.map((name) => ({ name })));
  });
});
