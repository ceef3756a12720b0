/** Streams the rows of a CSV file, however a spreadsheet or an editor has saved it. */

import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { parse, type CsvError } from 'csv-parse';

export interface Source {
  file: string;
  /** For a file with no byte-order mark. The default is UTF-8. */
  encoding?: string;
}

export interface Header {
  delimiter: string;
  row: number;
  names: string[];
}

export interface Row {
  /** Counts from 1, as a spreadsheet does. */
  number: number;
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN = 20;
const BYTE_ORDER_MARKS = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

/** The header is the first row that names all `columns`, and its delimiter is the file's. */
export async function findHeader(source: Source, columns: string[]): Promise<Header> {
  for (const delimiter of DELIMITERS) {
    try {
      for await (const { number, cells } of rows(source, delimiter, HEADER_WITHIN)) {
        const names = cells.map((cell) => cell.toLowerCase());
        if (!columns.every((column) => names.includes(column))) continue;
        const twice = columns.find((name) => names.indexOf(name) !== names.lastIndexOf(name));
        if (twice) throw new Error(`Row ${number} has two "${twice}" columns. Rename one.`);
        return { delimiter, row: number, names };
      }
    } catch (error) {
      // Under the wrong delimiter, sound quotes can look broken.
      if (!(error instanceof QuoteError)) throw error;
    }
  }
  throw new Error(
    `"${source.file}" has no header in its first ${HEADER_WITHIN} rows. ` +
      `Save it as CSV, with the columns ${columns.join(', ')}.`,
  );
}

/** The rows below the header, but for empty ones. */
export async function* readRows(source: Source & { header: Header }): AsyncGenerator<Row> {
  for await (const row of rows(source, source.header.delimiter)) {
    if (row.number > source.header.row && row.cells.some(Boolean)) yield row;
  }
}

class QuoteError extends Error {
  constructor(row: number) {
    super(`Row ${row} opens a quote and does not close it. Add the closing ".`);
  }
}

async function* rows(source: Source, delimiter: string, to?: number): AsyncGenerator<Row> {
  const parser = parse({
    delimiter,
    to,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
  });
  let number = 0;
  try {
    // An error in any stage destroys the parser, and so reaches this loop.
    for await (const cells of pipeline(decode(source), parser, () => {}) as AsyncIterable<
      string[]
    >) {
      number++;
      // `relax_quotes` allows 12" in a cell, but lets an open quote swallow the rows below it.
      if (cells.some((cell) => /^".*[\r\n]/.test(cell))) throw new QuoteError(number);
      yield { number, cells: cells.map((cell) => cell.trim().normalize()) };
    }
  } catch (error) {
    const unclosed = (error as CsvError).code === 'CSV_QUOTE_NOT_CLOSED';
    throw unclosed ? new QuoteError(parser.info.records + 1) : error;
  }
}

async function* decode({ file, encoding = 'utf-8' }: Source): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const chunk of createReadStream(file) as AsyncIterable<Buffer>) {
      decoder ??= new TextDecoder(markedEncoding(chunk) ?? encoding, { fatal: true });
      yield decoder.decode(chunk, { stream: true });
    }
    yield decoder?.decode() ?? '';
  } catch (error) {
    const problem = {
      ENOENT: `"${file}" does not exist. Name a CSV file.`,
      EISDIR: `"${file}" is a folder. Name a CSV file.`,
      ERR_ENCODING_INVALID_ENCODED_DATA:
        `"${file}" is not ${decoder?.encoding} text. Save it as "CSV UTF-8", ` +
        'or name its encoding, as in --encoding windows-1252.',
    }[String((error as NodeJS.ErrnoException).code)];
    throw problem ? new Error(problem, { cause: error }) : error;
  }
}

function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 3);
  return Object.entries(BYTE_ORDER_MARKS).find(([mark]) => hex.startsWith(mark))?.[1];
}
