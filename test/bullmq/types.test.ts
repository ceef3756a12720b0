import { expect, it } from 'vitest';
import { typeErrorsIn } from '../support/type-errors.js';

it('accepts and rejects what typed-usage.ts says', { timeout: 120_000 }, () => {
  expect(typeErrorsIn(import.meta.dirname)).toBe('');
});
