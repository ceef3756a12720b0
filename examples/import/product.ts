import * as z from 'zod';
import type { Header, Row } from './csv.js';

const WITH_POINT = /^\+?(\d+|[1-9]\d{0,2}([,'’\s]\d{3})+)(\.\d+)?$/;
const WITH_COMMA = /^\+?(\d+|[1-9]\d{0,2}([.'’\s]\d{3})+)(,\d+)?$/;
const SCIENTIFIC = /^\d([.,]\d+)?e[+-]?\d\d?$/i;
const CURRENCY_SIGN = /^\p{Sc}\s*|\s*\p{Sc}$/u;

const text = z.string().min(1, { error: 'is empty', abort: true });

/** Takes 1234.5, $1,234.50 and 1.234,50 €, but does not guess what 1,234 means. */
const number = text.transform((cell, ctx) => {
  const plain = cell.normalize('NFKC').replace(CURRENCY_SIGN, '');
  const readings = new Set<number>();
  if (SCIENTIFIC.test(plain)) readings.add(Number(plain.replace(',', '.')));
  if (WITH_POINT.test(plain)) readings.add(Number(plain.replace(/[,'’\s]/g, '')));
  if (WITH_COMMA.test(plain)) readings.add(Number(plain.replace(/[.'’\s]/g, '').replace(',', '.')));
  const [value, other] = readings;
  if (value === undefined) ctx.addIssue(`"${cell}" is not a number of 0 or more`);
  if (other !== undefined)
    ctx.addIssue(`"${cell}" may be ${value} or ${other}; write it ungrouped`);
  return value ?? z.NEVER;
});

const Product = z.object({
  sku: text,
  name: text,
  quantity: number.pipe(z.int({ error: ({ input }) => `${String(input)} is not a whole number` })),
  price: number,
});

export type Product = z.infer<typeof Product>;

export const COLUMNS = Object.keys(Product.shape);

/** Throws an error that lists all that is wrong with the row. */
export function toProduct({ cells }: Row, { names, delimiter }: Header): Product {
  if (cells.slice(names.length).some(Boolean)) {
    throw new Error(`it has more cells than the header; quote any that contain "${delimiter}"`);
  }
  const parsed = Product.safeParse(
    Object.fromEntries(names.map((name, index) => [name, cells[index] ?? ''])),
  );
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) => `${path.join()} ${message}`);
  throw new Error(problems.join('; '));
}
