export type { WithValuesOptions } from './with-values.js';
