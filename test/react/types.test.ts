import { expect, it } from 'vitest';
import { typeErrorsIn } from '../support/type-errors.js';

it('types the hooks from the chain', { timeout: 120_000 }, () => {
  expect(typeErrorsIn(import.meta.dirname)).toBe('');
});
