import { expect, it } from 'vitest';
import { typeErrorsIn } from '../support/type-errors.js';

it('types go-steps chains, wrappers and queued runs by inference', { timeout: 120_000 }, () => {
  expect(typeErrorsIn(import.meta.dirname)).toBe('');
});
